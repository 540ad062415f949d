"""What the user describes, and the readers of their files."""
