# One finished stride, from a heel strike to the same foot's next. What the sensors cannot give is NaN.

uint8 LEFT=1
uint8 RIGHT=2

std_msgs/Header header         # stamp: the closing heel strike
builtin_interfaces/Time start  # the opening heel strike
uint8 side                     # LEFT or RIGHT

float64 stride_time_s          # s
float64 stride_length_m        # m
float64 speed_m_s              # m/s
float64 cadence_steps_min      # steps/min
float64 step_time_s            # s, from the other foot's heel strike to the closing one
float64 step_length_m          # m, ahead of the other foot; negative if it lands behind
float64 stance_s               # s
float64 stance_pct             # % of the stride
float64 swing_s                # s
float64 swing_pct              # % of the stride
float64 single_support_s       # s, on this foot alone
float64 single_support_pct     # % of the stride
float64 double_support_s       # s, both periods on two feet together
float64 double_support_pct     # % of the stride
float64 leading_double_support_s    # s, the period on two feet with this foot in front
float64 leading_double_support_pct  # % of the stride

bool turn                      # the walker turned during the stride
bool start_or_stop             # the stride leaves a standstill or spans one
bool side_assumed              # no sensor named the foot
string length_source           # the sensor that gave the lengths; empty if none did
