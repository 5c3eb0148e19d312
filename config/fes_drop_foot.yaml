# One channel that lifts the left foot through swing. A starting point for a clinician to adjust, not a prescription.
# docs/controller.md describes every parameter.
/**/fes_trigger_node:
  ros__parameters:
    channels: [dorsiflexors]
    dorsiflexors:
      side: left          # the affected leg: check it before arming
      start: toe_off
      lead_s: 0.08        # the muscle needs this long to pull
      end: heel_strike
      hold_s: 0.05        # with the ramp, lowers the foot instead of letting it slap
      ramp_up_s: 0.05
      ramp_down_s: 0.1
      max_on_s: 1.2       # longer than the slowest swing plus lead, hold and ramp down
      min_rest_s: 0.2     # shorter than the quickest stance less the same
