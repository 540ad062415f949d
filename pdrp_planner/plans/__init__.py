"""What a plan is, its file and its check."""
