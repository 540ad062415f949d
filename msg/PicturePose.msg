# When a drone took a picture, where its camera was, and where that looked.
builtin_interfaces/Time stamp         # on the bridge's ROS clock
float64 autopilot_time_s              # the same moment on the autopilot's clock, in seconds since its boot
uint32 index                          # the number that the autopilot or the camera gave the picture
float64 latitude                      # WGS84 degrees
float64 longitude
float64 altitude_amsl_m               # as the plan counts it: the pad's altitude, plus the height above the take-off
geometry_msgs/Quaternion orientation  # turns the optical frame (x right, y down, z ahead) into east, true north, up
