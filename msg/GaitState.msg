# The walker's state now. Act on it only while `valid` is true.

uint8 UNKNOWN=0
uint8 LEFT=1
uint8 RIGHT=2
uint8 BOTH=3
uint8 LEFT_SINGLE=11
uint8 LEFT_DOUBLE=12   # both feet down, the left landed last
uint8 RIGHT_SINGLE=13
uint8 RIGHT_DOUBLE=14  # both feet down, the right landed last
uint8 STANDING=21
uint8 WALKING=22

std_msgs/Header header  # stamp: the instant described, on the sensors' clock
bool valid              # a sensor that can time steps is delivering plausible data
uint8 activity          # STANDING, WALKING or UNKNOWN
uint8 supporting_leg    # LEFT, RIGHT, BOTH or UNKNOWN
uint8 support_phase     # LEFT_SINGLE, LEFT_DOUBLE, RIGHT_SINGLE, RIGHT_DOUBLE or UNKNOWN
LegState left
LegState right
bool side_assumed       # no sensor names the feet: left and right may be swapped
uint32 reset_count      # count; rises on every time jump or reset
