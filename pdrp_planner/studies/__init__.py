"""Many runs at once: sweeps over fleets and settings, and the paper's experiments."""
