std_msgs/Header header
string plan_id
uint32 revision
Lock[] locks
