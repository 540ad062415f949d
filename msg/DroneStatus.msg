# What a bridge says of its drone, once a second, best effort. Later ones repeat what a lost one held.
# Times named *_s count from Mission.start_time. docs/controller.md lists the fields that any controller must fill.
string ON_PAD="on_pad"        # motors off: recharging, waiting or finished
string LAUNCHING="launching"  # told to start, and not yet seen in the air
string FLYING="flying"
string HOLDING="holding"      # hovering, to let another drone pass or to change its mission
string RETURNING="returning"  # it has given up its trip and flies the route home
string PILOT="pilot"          # a pilot or one of the autopilot's failsafes has taken over
string GROUNDED="grounded"    # on the ground away from its pad
string SILENT="silent"        # the autopilot is not heard; with a trip_id it may still be flying

std_msgs/Header header
string drone
float64 t_s
string state
string plan_id
uint32 revision  # the newest that the bridge has, or 0
string note      # what it waits for, or what went wrong, for people to read

float64[<=1] heard_s     # when position and battery were last reported; empty if they never were
float64 latitude         # WGS84 degrees
float64 longitude
float64 altitude_amsl_m  # above mean sea level, not above the ellipsoid
bool airborne
float64 battery          # the share that is left, from 0 to 1
float64 charge_s         # energy above the reserve, in seconds of endurance; may be negative
float64 drain 1.0        # how fast the battery runs down, over what the endurance promises
float64 ready_s          # when the recharge or the swap after the last landing ends

string trip_id           # the trip whose cells it holds, from the start command to the landing
float64 progress         # 2.25 is a quarter of the way from waypoint 2 to waypoint 3
uint32 waypoints_flown   # finished, with their scans
float64 late_s           # against the times of this revision
float64 stayed_s  # how long the drone has been holding at the waypoint that progress names
string next_trip_id      # the trip that it claims and is about to start
float64[<=1] claimed_s   # since when it has claimed that trip or the route
bool recalled            # it starts nothing until the next go-ahead
string[] trips_flown     # every trip of this operation that it has started

# With recalled, the operator's standing orders.
bool stopped             # it launches no more until resume
bool held                # it hovers, or stays on the ground, until resume
bool landing             # it is to land where it is
string go_trip_id        # the trip that has a go-ahead

bool hovering            # it was last told to hold, so a lost link ends in the autopilot's failsafe
bool stalled             # its motors run, and it gets nowhere
string[] alerts          # what the operator must know, in plain words

# What lies ahead and is in no plan: the way home, or the way to the start of a new trip. One entry a point.
float64[] route_t_s
float64[] route_latitude
float64[] route_longitude
float64[] route_altitude_amsl_m

# Finished scan stops of this operation, oldest first, one entry a stop. Of more than 64, each status has the newest 16
# and the next 48 of the others in turn. Collect them by trip and waypoint. A closer look is a stop with a count of 0.
uint32 stops_done        # how many there are in all
string[] scan_trip_id
uint32[] scan_waypoint
uint32[] scan_cell
uint32[] scan_count
float64[] scan_t_s

# In a moving search, the parts of its trips that it has flown with the camera working, from one progress to another.
# The newest grows. They are told in turn like the stops; join those that overlap.
uint32 spans_done
string[] span_trip_id
float64[] span_start
float64[] span_end

uint32 pictures           # that the autopilot or the camera has reported since the bridge started
uint32 scans_unconfirmed  # that count in this operation, though no report stands for them

float64[] spares_s  # when its spare packs are full; those that have never flown may be left out

float64 upload_s       # how long a trip takes to upload and read back over its link, as last seen; 0 until then
string loaded_trip_id  # the trip that is on board, or is being uploaded, and has not started
float64 loaded_s       # when that upload is expected to end

# Programs decide by these codes, since the sentences may be reworded. pdrp_planner/bridge/notices.py lists them.
string note_code      # such as NEEDS_GO; empty with no note
string[] alert_codes  # one for each of the alerts, such as FAILSAFE

string due_trip_id  # the next trip that it would start from its pad; a go-ahead is for that trip
float64 go_from_s   # after this time, a go-ahead lasts until that trip is due
