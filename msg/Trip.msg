# One flight. It ends on the drone's pad.
string id               # stays the same for as long as the path and the scans do
uint32 layer            # 0 is the lowest
float64 height_m        # of the layer, above the ground
bool starts_airborne    # else the first waypoint is on the pad
uint32 waypoints_flown  # how many lay behind the drone when this revision was made
Waypoint[] waypoints
string lens             # colour or thermal, where the plan counts pictures by their pixels
