"""Which pixels hold cloud, and what the others show."""
