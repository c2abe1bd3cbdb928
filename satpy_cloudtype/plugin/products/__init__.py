"""From Satpy's datasets to the inputs of the chain."""
