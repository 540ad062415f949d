string name
float64 latitude
float64 longitude
float64[<=1] elevation_amsl_m  # above mean sea level; without it the terrain's, else 0
