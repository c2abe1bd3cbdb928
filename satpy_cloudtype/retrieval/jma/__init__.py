"""JMA's published trees for the type and the phase."""
