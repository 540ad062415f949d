"""Readers of the files that people have. They run no code and follow no links."""
