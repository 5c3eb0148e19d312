# One foot landing or lifting.

uint8 LEFT=1
uint8 RIGHT=2
uint8 HEEL_STRIKE=11
uint8 TOE_OFF=12

std_msgs/Header header            # stamp: when the event happened
builtin_interfaces/Time detected  # stamp of the sample that revealed it
uint8 side                        # LEFT or RIGHT
uint8 kind                        # HEEL_STRIKE or TOE_OFF
float64 confidence                # 0..1; lower where the time is less certain
string[] sources                  # the sensors that agreed on the event
bool side_assumed                 # true: no sensor named the foot, the side comes from counting steps
