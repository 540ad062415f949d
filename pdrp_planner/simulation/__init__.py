"""Whole operations without hardware: which processes run, their vehicles, and what is recorded. No ROS."""
