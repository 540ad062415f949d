# No other drone may visit the cell in this time. In flight, a lock ends only when its holder has really landed.
uint32 cell
string drone
builtin_interfaces/Time start
builtin_interfaces/Time end
