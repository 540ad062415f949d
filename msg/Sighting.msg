# Somebody may be here. Sightings of one person merge, and each gets a closer look.
builtin_interfaces/Time stamp  # when they were seen; zero for now
float64 latitude
float64 longitude
float64 error_m 50.0           # how far from the point they may be
float64 confidence 0.5         # above 0, and at most 1
string source                  # who or what saw them; a drone's name if its own pictures show them
string picture_name            # optional; give each picture its own
uint8[] picture                # optional: a small JPEG or PNG of that name, which consoles show
