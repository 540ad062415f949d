"""ROS messages to and from the library's types. What comes in is validated here."""
