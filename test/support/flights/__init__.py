"""Ways to fly bridges and vehicles in a test: in lockstep, in processes, and on real autopilots."""
