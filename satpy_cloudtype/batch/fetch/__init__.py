"""Fetch a slot's files and GFS fields from NOAA's open buckets, or from a mirror of them."""
