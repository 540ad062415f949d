# One flight. It ends on the drone's pad.
string id               # stays the same for as long as the path and the scans do
uint32 layer            # 0 is the lowest
float64 height_m        # of the layer, above the ground
bool starts_airborne    # else the first waypoint is on the pad
uint32 waypoints_flown  # how many lay behind the drone when this revision was made
Waypoint[] waypoints
string lens             # colour or thermal, where the plan counts pictures by their pixels

# Where the top of the picture must point while the drone searches.
string ANY="any"
string NORTH="north"
string COURSE="course"  # the waypoint's heading_deg
string facing "any"

OtherTrip[] waits_for  # they share air or cells with this trip, and must land before it starts. Only each drone's last
OtherTrip[] crosses    # they share air with this trip while both fly, so only the timetable keeps them apart
