"""The routing problem: instances, solutions and their rules. No geography."""
