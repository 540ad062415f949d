# Ground heights on a raster.
string source "the terrain"  # what messages call it
string crs                   # WKT, or a code such as EPSG:4326
float64[6] transform         # a, b, c, d, e, f: x = a*column + b*row + c and y = d*column + e*row + f, at a pixel's corner
uint32 rows
uint32 columns
float32[] heights_amsl_m     # above mean sea level, row by row; NaN in gaps
