"""What a drone in the air should do, and how the bridge brings it about."""
