# The drone arrives, holds, and flies straight to the next waypoint.
int32 NO_CELL=-1

builtin_interfaces/Time arrival
float64 latitude         # WGS84 degrees
float64 longitude
float64 altitude_amsl_m  # above mean sea level, not above the ellipsoid
float64 hold_s
int32 cell -1
uint32 scans
float64 speed_mps        # over the ground, on the leg that ends here; 0 for vertical legs
float64 heading_deg      # the course on arrival, clockwise from true north
geometry_msgs/Pose pose  # the same in the `map` frame, whose z is the height above mean sea level
bool pictures            # the camera fires all along the leg that ends here, every speed_mps * Mission.scan_time_s metres
float64 radius_m         # the drone may turn for the next waypoint from this far away; 0 where no corner is cut
uint32 sighting          # if not 0, a closer look at the evidence of this number: take five pictures during the hold
