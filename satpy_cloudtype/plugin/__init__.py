"""Everything that knows Satpy and dask."""

from satpy_cloudtype.plugin.workarounds import area_lookup, writer_lookup

# Satpy imports this package when it reads the AHI composites, which is before anyone has a product to save.
writer_lookup.install()
area_lookup.install()
