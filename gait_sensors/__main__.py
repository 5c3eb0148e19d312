"""`python -m gait_sensors`."""

from gait_sensors.cli.main import main

if __name__ == "__main__":
    main()
