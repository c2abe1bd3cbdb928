"""From a user's xarray Dataset to the scenes of the chain."""
