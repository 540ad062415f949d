# What the planner was asked to change, and what came of it. It is for recordings: publishing one changes nothing.
std_msgs/Header header
uint32 version 1       # of what follows, since recordings are kept
string reason          # such as "no_fly: 1" or "uav2 is silent", for people to read
string[] changes_json  # the requests in their order, each with the keys of `pdrp replan --changes`

PlanDocument[<=1] plan  # the revision that followed; none after a refusal
string refusal

# The statuses that the revision was made from. One entry a drone.
string[] heard_drone
float64[] heard_t_s  # the t_s of its latest status
