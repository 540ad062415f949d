# The figures of a search. It is told with each revision, and as the drones report what they have searched.
# In a search for one person, the first four figures are chances.
std_msgs/Header header
string plan_id
uint32 revision
float64 found      # expected, from the looks made so far
float64 expected   # the same when the planned trips have been flown
float64 total      # those found, and those still in the cells
float64 elsewhere  # the chance that the one person is in no cell
float64 reported   # the people whom finds and counts have reported
