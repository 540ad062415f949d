"""Which drone takes a closer look at each tip and sighting."""
