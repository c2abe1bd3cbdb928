"""Fitting what the product ships or a user adapts: offsets, classifiers and networks."""
