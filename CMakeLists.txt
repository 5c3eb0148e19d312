# colcon builds the whole package with this file; setup.py runs it too, and keeps only the messages.
cmake_minimum_required(VERSION 3.20)
project(gait_sensors)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

# ROS from PyPI names include folders of the machine that built it, which CMake refuses.
foreach(package builtin_interfaces std_msgs)
  set(target ${package}::${package}__rosidl_generator_py)
  if(TARGET ${target})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(existing "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}")
        list(APPEND existing "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
  endif()
endforeach()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)

# rosidl exports numpy's include folder, which CMake refuses if it lies in a .venv among the sources.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_target_properties(${PROJECT_NAME}__rosidl_generator_py PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endif()

# rosidl has called ament_python_install_package for this name, and a second call collides with it.
# The excluded files are what `pip install -e` leaves among the sources.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY gait_sensors/ DESTINATION "${python_package}"
  PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "compiled_from.txt" EXCLUDE PATTERN "msg/*" EXCLUDE)
install(FILES ${messages} DESTINATION "${python_package}/msg")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

# The executables are those of pyproject.toml's [project.scripts].
file(STRINGS pyproject.toml scripts REGEX "^[a-z_]+ = \"gait_sensors\\.[a-z_.]+:[a-z_]+\"$")
foreach(script IN LISTS scripts)
  string(REGEX MATCH "^([a-z_]+) = \"(.+):(.+)\"$" _ "${script}")
  set(path "${PROJECT_BINARY_DIR}/scripts/${CMAKE_MATCH_1}")
  file(GENERATE OUTPUT "${path}"
    CONTENT "#!/usr/bin/env python3\nfrom ${CMAKE_MATCH_2} import ${CMAKE_MATCH_3}\n\n${CMAKE_MATCH_3}()\n"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${path}" DESTINATION lib/${PROJECT_NAME})
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
