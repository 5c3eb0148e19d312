"""Serial bytes to calibrated, stamped samples, without ROS."""
