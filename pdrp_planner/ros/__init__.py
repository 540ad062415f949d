"""The ROS 2 edge: nodes, messages and the processes of a simulation."""
