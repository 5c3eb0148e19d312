"""Evidence to events, strides, phase and summary. No ROS, I/O or clock."""
