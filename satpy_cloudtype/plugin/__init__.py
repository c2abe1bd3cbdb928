"""Everything that knows Satpy and dask."""

from satpy_cloudtype.plugin.workarounds import area_lookup, writer_lookup

# Satpy imports this package when it reads our composites or enhancements, which is before anyone has a product to save.
writer_lookup.install()
area_lookup.install()
