"""Samples to evidence of gait events. No ROS, I/O or clock."""
