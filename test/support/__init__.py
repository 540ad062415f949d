"""What the tests and the benchmarks share: invented searches, rehearsals and their judge."""
