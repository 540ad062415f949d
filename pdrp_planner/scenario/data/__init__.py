"""What files hold, as plain data. Nothing here opens a file."""
