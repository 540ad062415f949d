# What a detector has marked in one picture. `pdrp locate` also takes a vision_msgs/Detection2DArray.
builtin_interfaces/Time stamp  # when the picture was taken
Box[] boxes
