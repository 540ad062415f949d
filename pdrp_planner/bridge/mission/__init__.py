"""The mission on board: what it is, how it gets there, and how far it has been flown."""
