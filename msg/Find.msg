# So many more people have been found here. It says nothing of who else is near.
float64 latitude
float64 longitude
float64 people 1.0
