"""A search under way: its life cycle, fleet state and journal. No ROS, no MAVLink."""
