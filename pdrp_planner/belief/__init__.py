"""What a search knows: the looks made, the evidence told, and who is left to find. docs/evidence.md has the model."""
