"""Paths as the kernels hold them: what they cost, and how one is changed."""
