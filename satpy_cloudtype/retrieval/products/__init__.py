"""The products by name: which steps of the chain make each, and its attributes."""
