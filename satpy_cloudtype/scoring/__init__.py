"""Contingency tables, other producers' files, and collocations."""
