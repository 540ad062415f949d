# The whole current plan, with its zones and every drone's trips.
std_msgs/Header header
string plan_id
uint32 revision
uint8[] plan_json_gz  # plan.json, compressed with gzip
