# People who move, as a sample of possible tracks. Each track is straight between the times.
float64[] times_s    # after the area's start_time, rising, up to its horizon at least. At most 120

# One entry for each time and track: all tracks at the first time, then all at the second, and so on.
float64[] latitude
float64[] longitude

# One entry a track. At most 6,000.
float64[] targets    # how many people it stands for
float64[] since_s    # when they come

string drift         # for something adrift: what the tracks were made from, as the JSON of a plan's area.drift
