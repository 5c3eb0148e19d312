"""The `gait_sensors` command."""
