# Which operation the planner runs, and how far it has come. It is told once a second.
string WAITING="waiting"      # there is no plan
string PLANNED="planned"      # no drone has launched
string UNDER_WAY="under_way"  # a drone has launched, or its take-off is past and it does not report
string FINISHED="finished"    # all have landed and no trip is left; a replan may add some
string ENDED="ended"          # by the operator; nothing more is flown

std_msgs/Header header
string plan_id  # the operation's identity
string state
uint32 revision
string[] lost   # drones that the operator has taken out, until they are added again
string[] down   # those of them that are known to be on the ground
