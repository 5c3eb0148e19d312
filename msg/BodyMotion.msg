# Motion of the body's centre along the line to the range station. Unknown numbers are NaN.

std_msgs/Header header      # stamp: the instant described
float64 distance_m          # m from the station
float64 velocity_m_s        # m/s, positive away from the station
float64 acceleration_m_s2   # m/s^2, positive away from the station
