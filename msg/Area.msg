# Everything about a search except the fleet. The keys of a scenario (docs/scenario.md) mean the same here.
# A list of at most one element is an optional value.
string name
builtin_interfaces/Time[<=1] start_time  # without it, the search starts when the plan is ready
float64 horizon_s

# Latitude and longitude of the `map` frame (east, north, up), in WGS84 degrees; without them, those of a cell.
# Cells are squares along its axes.
float64[<=2] origin

# One entry a cell, whose id is its index.
float64[] latitude     # of the centre
float64[] longitude
float64[] targets
float64[] probability  # that the first scan finds a target
float64[] alpha        # each further scan's chance is this times the one before

float64 camera_height_m
float64 camera_field_of_view_deg
float64[<=1] camera_cell_size_m
string camera_model  # only its name: the figures here count
int64[<=2] camera_pixels  # with them a picture is a rectangle, whose narrower side has the angle above
float64 camera_least_interval_s
float64 scan_time_s 1.0
Wind wind

float64 safety_horizontal_m 10.0
float64 safety_vertical_m 5.0
float64 safety_time_margin_s 20.0
float64 safety_zone_margin_m 10.0
float64 safety_min_height_m 30.0
float64 safety_max_height_m 120.0

Zone[] no_fly
Zone[] keep_in  # none means no limit
Terrain[<=1] terrain
string[] warnings  # what was repaired or assumed while reading

string STOPPING="stopping"
string MOVING="moving"
string scanning "stopping"
float64[<=1] half_life_s
Tracks[<=1] tracks  # for people who move. It needs start_time and MOVING, and cells wherever they may pass

# With half_at_cm, each picture counts by its true footprint, its pixels and the daylight (docs/sight.md).
float64[<=2] half_at_cm  # in colour and in thermal. One number holds for both. It needs camera_pixels
bool camera_chooses_heights  # as height_m: auto. camera_height_m then only sizes the cells
string camera_lens  # colour or thermal; by default it follows from the model or the pixels
string camera_second_lens  # the model of another lens on the same drone
float64[] colour_share  # optional, one entry a cell: the share of people whom the land cover leaves in view
float64[] thermal_share
