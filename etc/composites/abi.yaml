sensor_name: visir/abi

# The recipes are the same for every imager: see satpy_cloudtype/retrieval/products/catalogue.py.
modifiers: !!python/object/apply:satpy_cloudtype.plugin.products.recipes.modifiers []

composites: !!python/object/apply:satpy_cloudtype.plugin.products.recipes.composites
  kwds:
    sensor: abi
    leave_out: [cloud_phase]  # stays Satpy's RGB
