"""From a call-out for one missing person to a heatmap. docs/missing-model.md has the method and its sources."""
