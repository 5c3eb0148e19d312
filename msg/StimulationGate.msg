# An envelope per channel. It sets no current. Treat silence on this topic as all zeros.

std_msgs/Header header  # stamp: when the levels were computed
bool armed              # false until the arm service is called
string[] channels       # the names given in the configuration
float64[] levels        # 0..1, in the order of `channels`
string inhibited_by     # why every level is held at zero; empty while the gate may open
