# Where the people of a search probably are. It replaces the whole map. Give a heatmap or tracks, not both.
# Looks, tips, finds and clearings still count, so do not take off what has been searched.

# A heatmap at any resolution. One entry a point, in WGS84 degrees.
float64[] latitude
float64[] longitude
float64[] targets    # how many people are expected there
float64 cell_size_m  # each point is the middle of a square of this side, along east and north; 0 for plain points

# People who move, for a search whose scanning is moving. Here there may be any number of tracks and times.
# Without since_s, each person comes at the first time. Leave drift empty.
Tracks[<=1] tracks
builtin_interfaces/Time[<=1] start_time  # from which their times count; without it, the start of the operation
