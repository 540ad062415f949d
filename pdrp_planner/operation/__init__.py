"""A search under way: fleet state, journal, who may launch, replanning. No ROS, no MAVLink."""
