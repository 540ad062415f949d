"""From an area and a fleet to timed, separated trips."""
