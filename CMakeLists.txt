cmake_minimum_required(VERSION 3.22)
set(PDRP_PACKAGE pdrp_planner CACHE STRING "A pip install also builds tf2_msgs with this file, as no wheel has it")
project(${PDRP_PACKAGE} C CXX)

option(PDRP_PYTHON_INTERFACES_ONLY "Build only what Python needs of the interfaces, for a pip install" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# The targets of the ROS wheels name an include folder that the wheels do not have.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

if(PDRP_PYTHON_INTERFACES_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
  # No set-up script is sourced, so the libraries must find each other: Python's module loads them all.
  set(CMAKE_INSTALL_RPATH "$ORIGIN;$ORIGIN/../../lib")
  set(PYTHON_INSTALL_DIR python)
  add_link_options(-Wl,--no-as-needed)
endif()

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

if(PDRP_PYTHON_INTERFACES_ONLY)
  foreach(support fastrtps_c introspection_c)
    if(TARGET ${PROJECT_NAME}__rosidl_typesupport_${support})
      target_link_libraries(
        ${PROJECT_NAME}_s__rosidl_typesupport_c PRIVATE ${PROJECT_NAME}__rosidl_typesupport_${support})
    endif()
  endforeach()
else()
  # The generator has claimed ament_python_install_package for this name, and installed an empty __init__.py.
  # CMake would keep that one if the two were written in the same second.
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}/pdrp_planner/__init__.py\")")
  install(DIRECTORY pdrp_planner/ DESTINATION ${PYTHON_INSTALL_DIR}/pdrp_planner PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY launch config examples DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  file(CONFIGURE OUTPUT pdrp CONTENT "#!${Python3_EXECUTABLE}\nfrom pdrp_planner.cli.main import main\n\nmain()\n")
  install(PROGRAMS ${PROJECT_BINARY_DIR}/pdrp DESTINATION bin)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/pdrp DESTINATION lib/${PROJECT_NAME})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
