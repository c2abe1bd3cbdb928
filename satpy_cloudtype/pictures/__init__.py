"""Palettes, coasts, pictures with legends, and the viewer."""
