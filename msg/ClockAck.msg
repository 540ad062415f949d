# A node's word to a simulated clock that waits for its slowest participant.
string node
builtin_interfaces/Time done  # the node has dealt with everything up to this time
