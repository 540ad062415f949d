# Something that a detector has marked. Pixels count right and down from the middle of the picture's top left pixel.
float64 center_x
float64 center_y
float64 size_x
float64 size_y
string class_id
float64 score 0.5  # from 0 to 1
uint8[] picture    # optional: a small JPEG or PNG of it, which consoles show
