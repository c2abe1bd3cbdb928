"""Palettes and legends."""
