# The keys of a scenario's drone (docs/scenario.md) mean the same here.
string name  # also names its topics
string base
float64 endurance_s
float64 recharge_s
float64 reserve 0.2
float64 speed_mps 10.0
float64 acceleration_mps2 3.0
float64 climb_mps 3.0
float64 descent_mps 1.5
int64 max_mission_items 500
float64[<=2] pad      # latitude and longitude; without them, pads are laid out round the base
float64[<=3] power_w  # hovering, cruising and climbing; without them, all the same
float64 corner_radius_m 20.0
int64 packs 1
float64 swap_s 60.0
float64[<=1] max_range_m

# A camera of its own: a model, or a diagonal and pixels. Figures that are given replace the model's.
string camera_model
float64[<=1] camera_diagonal_deg
int64[<=2] camera_pixels
float64[<=1] camera_least_interval_s
float64[<=1] camera_height_m

string autopilot "px4"  # or ardupilot
float64 jerk_mps3 4.0
float64[<=7] timing   # in the order that pdrp fit prints; without them, the autopilot's own

string camera_lens  # colour or thermal; by default it follows from the model or the pixels
string camera_second_lens  # the model of another lens on the same drone
