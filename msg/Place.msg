# A cell, by its id or by a point in it. Give one of the two.
uint32[<=1] cell
float64[<=2] point  # latitude and longitude
