# Something of the one missing person's was found here.
float64 latitude
float64 longitude
float64 confidence 0.5  # that it is theirs, and that they are near it
