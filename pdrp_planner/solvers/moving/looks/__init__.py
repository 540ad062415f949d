"""The looks that the ground has had, and what a further strip would find."""
