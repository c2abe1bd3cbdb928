"""What every algorithm is given: a pixel's state, its neighbours and the air above it."""
