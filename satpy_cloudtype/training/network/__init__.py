"""Training of the network behind the refined products, on simulated regions."""
