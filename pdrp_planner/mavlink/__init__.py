"""Links, telemetry, commands, missions and fences in MAVLink. No thread and no clock of its own."""
