"""Makes an area from what a scenario's files hold. Nothing here opens a file."""
