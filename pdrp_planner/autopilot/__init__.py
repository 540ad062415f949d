"""The MAVLink link to an autopilot, the bridge that flies trips over it, and simulated vehicles."""
