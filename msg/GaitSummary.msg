# Running statistics since the last reset. Turns, starts and stops are left out.

std_msgs/Header header   # stamp: the end of the newest stride
uint32 left_strides      # count of steady strides
uint32 right_strides     # count of steady strides
uint32 excluded_strides  # count of turns, starts and stops
ParameterSummary[] parameters
