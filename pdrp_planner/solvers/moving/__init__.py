"""Paths along which the camera fires all the way. docs/moving.md describes the method."""
