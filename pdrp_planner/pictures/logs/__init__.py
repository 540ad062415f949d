"""Readers of the logs that tell where pictures were taken. A log does not prove that a picture was stored."""
