"""Drones, zones, tips, sightings and finds for TAK."""
