"""One record for each imager."""
