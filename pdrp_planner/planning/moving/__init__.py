"""From an area and a fleet to the trips of a moving search."""
