# What one drone is to fly. No trips means: do not take off.
std_msgs/Header header
string plan_id   # shared by all revisions of one operation
uint32 revision  # rises with each replan
string drone
Trip[] trips
