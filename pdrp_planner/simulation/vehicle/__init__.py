"""The bundled simulated vehicle. Nothing that flies a real drone imports it."""
