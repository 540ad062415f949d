"""Flies one drone's trips through its autopilot. No ROS, no thread and no clock of its own."""
