sensor_name: visir/ahi

modifiers:
  clear_sky:
    modifier: !!python/name:satpy_cloudtype.plugin.compositors.ClearSkyModifier
    optional_prerequisites: [cloudtype_nwp]

composites:
  # A product names its required bands twice: itself, so that available_composite_names() is right,
  # and through one of these checks, so that loading without them is an error.
  _cloudtype_mask_bands:
    compositor: &check !!python/name:satpy_cloudtype.plugin.compositors.RequiredBands
    optional_prerequisites: [B14, B15]
    needed_for: the cloud mask

  _cloudtype_type_bands:
    compositor: *check
    optional_prerequisites: [B11, B14, B15]
    needed_for: cloud type, phase and the products that rest on them

  cloud_mask:
    description: Clear, mixed or cloudy
    compositor: &product !!python/name:satpy_cloudtype.plugin.compositors.CloudCompositor
    module: core
    prerequisites: [_cloudtype_mask_bands, B14, B15]
    optional_prerequisites: &mask_options
      # Of two names Satpy loads the finer band on offer: B03, or only without it the stand-in.
      - &green {name: [B03, B02]}
      - &near {name: [B03, B04]}
      - &blue {name: [B03, B01]}
      - B05
      - B07
      - B10
      - B11
      - B13
      - cloudtype_nwp

  cloud_quality:
    description: Bit flags that say how each pixel of the mask, type and phase was made
    compositor: *product
    module: core
    prerequisites: [_cloudtype_mask_bands, B14, B15]
    optional_prerequisites: *mask_options

  cloud_type:
    description: Opaque and semi-transparent cloud at seven levels, and fractional cloud
    compositor: *product
    module: core
    prerequisites: &type_bands [_cloudtype_type_bands, B11, B14, B15]
    optional_prerequisites: &type_options [*green, *near, *blue, B05, B07, B10, B13, cloudtype_nwp]

  cloud_phase:
    description: Ice, water, or unknown or mixed, at the cloud top
    compositor: *product
    module: core
    prerequisites: *type_bands
    optional_prerequisites: *type_options

  cloud_phase_rgb:
    description: EUMETSAT's Cloud Phase RGB, which Satpy calls cloud_phase for other imagers
    compositor: !!python/name:satpy.composites.core.GenericCompositor
    prerequisites:
      - {name: B05, modifiers: [sunz_corrected]}
      - {name: B06, modifiers: [sunz_corrected]}
      - {name: B03, modifiers: [sunz_corrected, rayleigh_corrected]}
    standard_name: cloud_phase

  cloud_top_altitude: &top
    description: Altitude of the cloud top above sea level
    compositor: *product
    module: tops
    prerequisites: *type_bands
    optional_prerequisites: &top_options [*green, *near, *blue, B05, B06, B07, B08, B10, B13, B16, cloudtype_nwp]

  cloud_top_altitude_uncertainty:
    <<: *top
    description: One standard deviation of cloud_top_altitude

  cloud_top_air_pressure:
    <<: *top
    description: Pressure at the cloud top

  cloud_top_air_pressure_uncertainty:
    <<: *top
    description: One standard deviation of cloud_top_air_pressure

  cloud_top_air_temperature:
    <<: *top
    description: Temperature of the cloud top

  cloud_top_air_temperature_uncertainty:
    <<: *top
    description: One standard deviation of cloud_top_air_temperature

  cloud_optical_depth:
    <<: *top
    description: Optical depth at 0.64 micrometres, of all layers

  cloud_optical_depth_uncertainty:
    <<: *top
    description: One standard deviation of cloud_optical_depth

  cloud_effective_radius:
    <<: *top
    description: Effective radius of the particles in the top layer

  cloud_effective_radius_uncertainty:
    <<: *top
    description: One standard deviation of cloud_effective_radius

  cloud_top_cost:
    <<: *top
    description: The misfit left by the retrieval of the cloud top

  cloud_top_quality:
    <<: *top
    description: Bit flags that say how each pixel of the cloud top was made

  cloud_optics_cost:
    <<: *top
    description: The misfit left by the retrieval of optical depth and radius

  cloud_optics_quality:
    <<: *top
    description: Bit flags that say how each pixel of optical depth and radius was made

  _cloudtype_fog_bands:
    compositor: *check
    optional_prerequisites: [B07, B14, B15]
    needed_for: the likelihood of fog

  cloud_likelihood:
    description: The likelihood of cloud, from classifiers that users can retrain
    compositor: *product
    module: likelihood
    prerequisites: [_cloudtype_mask_bands, B14, B15]
    optional_prerequisites: *mask_options

  fog_likelihood:
    description: The likelihood of fog or low cloud at night, checked on simulation only
    compositor: *product
    module: likelihood
    prerequisites: [_cloudtype_fog_bands, B07, B14, B15]
    optional_prerequisites: [*green, *near, *blue, B05, B10, B11, B13, cloudtype_nwp]

  cloud_type_isccp: &scheme
    description: The nine ISCCP classes, by day
    compositor: *product
    module: schemes
    prerequisites: *type_bands
    optional_prerequisites: *top_options

  cloud_type_coms:
    <<: *scheme
    description: The ten classes of KMA's COMS product

  cloud_type_coms_consistency:
    <<: *scheme
    description: Whether the COMS and ISCCP classes agree on low, middle or high

  _cloudtype_hcai_bands:
    compositor: *check
    optional_prerequisites: [B08, B11, B14, B15]
    needed_for: the HCAI cloud type

  cloud_type_hcai:
    <<: *scheme
    description: The seven classes of JMA's High-resolution Cloud Analysis Information
    prerequisites: [_cloudtype_hcai_bands, B08, B11, B14, B15]

  _cloudtype_split_window_bands:
    compositor: *check
    optional_prerequisites: [B13, B14, B15]
    needed_for: the split-window cloud type

  cloud_type_split_window:
    <<: *scheme
    description: Hamada's or Inoue's split-window table, for the tropics
    prerequisites: [_cloudtype_split_window_bands, B13, B14, B15]
    optional_prerequisites: [*green, *near, *blue, B05, B07, B10, B11, cloudtype_nwp]
