# Where one leg is in its cycle, at the stamp of the GaitState that holds it. Unknown numbers are NaN.

uint8 UNKNOWN=0
uint8 STANCE=1
uint8 SWING=2

uint8 contact                  # STANCE, SWING or UNKNOWN
float64 phase                  # cycles, from 0 at heel strike to 1 at the next
float64 phase_rate_hz          # cycles/s
float64 next_heel_strike_in_s  # s after the stamp
float64 next_toe_off_in_s      # s after the stamp
