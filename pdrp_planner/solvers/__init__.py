"""Instance in, solution out. No I/O."""
