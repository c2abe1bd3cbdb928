sensor_name: visir/ahi

# The recipes are the same for every imager: see satpy_cloudtype/retrieval/products/catalogue.py.
modifiers: !!python/object/apply:satpy_cloudtype.plugin.products.recipes.modifiers []

composites: !!python/object/apply:satpy_cloudtype.plugin.products.recipes.composites
  kwds:
    sensor: ahi
    others:
      cloud_phase_rgb:
        description: EUMETSAT's Cloud Phase RGB, which Satpy calls cloud_phase for other imagers
        compositor: !!python/name:satpy.composites.core.GenericCompositor
        prerequisites:
          - {name: B05, modifiers: [sunz_corrected]}
          - {name: B06, modifiers: [sunz_corrected]}
          - {name: B03, modifiers: [sunz_corrected, rayleigh_corrected]}
        standard_name: cloud_phase
