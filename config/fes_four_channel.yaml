# Four muscle groups of the left leg. A starting point for a clinician to adjust, not a prescription.
# Every channel drops to zero on a fault, so none may be what holds the person up.
# docs/controller.md describes every parameter.
/**/fes_trigger_node:
  ros__parameters:
    channels: [dorsiflexors, plantarflexors, quadriceps, hamstrings]
    dorsiflexors:         # foot clearance through swing
      side: left
      start: toe_off
      lead_s: 0.08
      end: heel_strike
      hold_s: 0.05
      ramp_down_s: 0.1
      max_on_s: 1.2
    plantarflexors:       # push-off
      side: left
      start: phase
      start_phase: 0.35
      lead_s: 0.05
      end: other_heel_strike
      ramp_up_s: 0.1
      max_on_s: 0.6
      min_rest_s: 0.3
    quadriceps:           # a straight knee at heel strike and while the leg takes the weight
      side: left
      start: heel_strike
      lead_s: 0.1
      end: phase
      end_phase: 0.25
      ramp_down_s: 0.1
      max_on_s: 0.9
      min_rest_s: 0.3
    hamstrings:           # knee flexion in early swing
      side: left
      start: toe_off
      lead_s: 0.05
      end: phase
      end_phase: 0.8
      max_on_s: 0.6
      min_rest_s: 0.3
