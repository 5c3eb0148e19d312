"""What `ros2 launch FILE NAME:=VALUE...` does, for installs that have `launch` but no `ros2` command."""

import sys

from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource

if __name__ == "__main__":
    path, *pairs = sys.argv[1:]
    arguments = [tuple(pair.split(":=", 1)) for pair in pairs]
    include = IncludeLaunchDescription(AnyLaunchDescriptionSource(path), launch_arguments=arguments)
    service = LaunchService(argv=pairs)
    service.include_launch_description(LaunchDescription([include]))
    sys.exit(service.run())
