# What one drone is to fly. No trips means: do not take off. docs/controller.md says how to fly it.
std_msgs/Header header
string plan_id   # shared by all revisions of one operation
uint32 revision  # rises with each replan
string drone
Trip[] trips

builtin_interfaces/Time start_time  # of the operation; the times of a DroneStatus count from it
string scanning "stopping"          # as in Area. A stopping search is reported in stops, and a moving one in spans
float64 scan_time_s                 # between two pictures
float64[2] origin                   # latitude and longitude of the `map` frame, in WGS84 degrees

# Both are empty for a drone that is not in the fleet.
Drone[<=1] vehicle  # its speeds, battery and range, as planned with
float64[<=3] pad    # latitude, longitude, and altitude above mean sea level

# The trips keep to these. So must any path that the drone finds for itself. They mean the same as in Area.
Wind wind
Zone[] no_fly
Zone[] keep_in  # none means no limit
float64 safety_horizontal_m
float64 safety_vertical_m
float64 safety_time_margin_s
float64 safety_zone_margin_m
float64 safety_min_height_m
float64 safety_max_height_m
