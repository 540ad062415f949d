"""Where people are thought to be, after scans, tips and reports."""
