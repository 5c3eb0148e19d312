# One reading of a conductive walkway or of foot switches.
# A one-bit walkway fills `both`; a walkway with a bit per foot fills `left` and `right`.

uint8 UNKNOWN=0
uint8 NO_CONTACT=1
uint8 CONTACT=2

std_msgs/Header header  # stamp: when the contacts were read
uint8 both              # CONTACT while both feet touch
uint8 left              # CONTACT while the left foot touches
uint8 right             # CONTACT while the right foot touches
