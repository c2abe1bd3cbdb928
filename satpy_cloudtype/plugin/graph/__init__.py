"""The dask graphs that run the chain lazily."""
