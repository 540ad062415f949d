"""How many targets a feature or a pixel stands for."""
