"""From terrain files to ground heights that can be trusted."""
