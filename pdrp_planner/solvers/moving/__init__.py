"""Paths along which the camera fires all the way. docs/moving.md has the method, and the glossary its words."""
