"""Made-up weather, clouds and ground, and what an imager would see of them."""
