float64 speed_mps
float64 from_deg  # where it comes from, clockwise from north
