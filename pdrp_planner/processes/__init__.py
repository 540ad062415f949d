"""Starts, isolates and ends the processes of a simulation or a fleet."""
