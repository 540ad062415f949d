"""What the solver needs for people who move: samples of them, and their canvas."""
