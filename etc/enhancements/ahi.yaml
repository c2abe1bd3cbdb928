# An entry here gives a product its PNG colours, its GeoTIFF colour table and its legend.
# abi.yaml and ami.yaml take their entries from this file, so a new product needs one entry, here.
# The operations leave alone other producers' datasets of the same names.
# Classes must stay apart for colour-blind readers: tests/plugin/test_enhancements.py measures that.

enhancements:
  # Hue is height, from violet (highest) to brown. Opaque cloud is deep, semi-transparent cloud is pale.
  cloudtype_cloud_type:
    name: cloud_type
    operations: &type
      - name: classes
        method: &classes !!python/name:satpy_cloudtype.plugin.enhancements.classes
        kwargs:
          colors:
            0: &clear "#1c1c1c"
            1: "#6b3574"
            2: "#024ab3"
            3: "#007fa4"
            4: "#04aa9c"
            5: "#8ca803"
            6: "#b6563b"
            7: "#823302"
            8: "#c6aecb"
            9: "#aab0fd"
            10: "#9edfff"
            11: "#d9fbf5"
            12: "#effba8"
            13: "#f3cabe"
            14: "#f3a37a"
            15: &fractional "#737373"

  cloudtype_cloud_phase:
    name: cloud_phase
    operations: &phase
      - name: classes
        method: *classes
        kwargs:
          colors: {0: *clear, 1: "#a5dcff", 2: "#e69f00", 3: "#8a5aa8"}

  cloudtype_cloud_phase_jma:
    name: cloud_phase_jma
    operations: *phase

  cloudtype_cloud_type_refined:
    name: cloud_type_refined
    operations: *type

  cloudtype_cloud_phase_refined:
    name: cloud_phase_refined
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors: {0: *clear, 1: "#a5dcff", 2: "#e69f00", 3: "#8a5aa8", 4: "#00785a"}

  cloudtype_cloud_mask:
    name: cloud_mask
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors: {0: *clear, 1: "#5f87ad", 2: "#e8e8e0"}

  cloudtype_cloud_mask_extended:
    name: cloud_mask_extended
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors: {0: *clear, 1: "#5f87ad", 2: "#e8e8e0", 3: "#55c8f0", 4: "#e69f00", 5: "#8f3a02"}

  # The most serious flag shows.
  cloudtype_cloud_quality:
    name: cloud_quality
    operations:
      - name: flags
        method: !!python/name:satpy_cloudtype.plugin.enhancements.flags
        kwargs:
          colors:
            limb: "#823302"
            low_confidence: "#e69f00"
            glint: "#f7f7a0"
            snow_or_ice: "#a5dcff"
            twilight: "#a070b8"
            night: "#1d3f8f"
          otherwise: *clear

  # Blue is high, green middle and orange low; the thicker the cloud, the deeper the colour.
  cloudtype_cloud_type_isccp:
    name: cloud_type_isccp
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors:
            0: *clear
            1: "#bcc4ff"  # Ci
            2: "#5b83f0"  # Cs
            3: "#3a2a9c"  # Cb
            4: "#d9fbe8"  # Ac
            5: "#58b89c"  # As
            6: "#1c6b5c"  # Ns
            7: "#ffd98a"  # Cu
            8: "#e08214"  # Sc
            9: "#8f3a02"  # St

  # The colours of cloud_type, where the classes correspond.
  cloudtype_cloud_type_coms:
    name: cloud_type_coms
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors:
            0: *clear
            1: *fractional
            2: "#b6563b"  # very low
            3: "#8ca803"  # low
            4: "#04aa9c"  # medium
            5: "#024ab3"  # high
            6: "#6b3574"  # very high
            7: "#7f8cf5"  # semi-transparent: thick
            8: "#a8cdff"  # meanly thick
            9: "#e6f7ff"  # thin
            10: "#f3c3a8"  # above lower cloud

  cloudtype_cloud_type_split_window:
    name: cloud_type_split_window
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors:
            0: *clear
            1: "#c4203c"  # precipitating, or cumulonimbus
            2: "#5b83f0"  # thick or dense cirrus
            3: "#c4e4ff"  # thin cirrus
            4: "#f0b840"  # middle or low, or cumulus
            5: "#a8a8a8"  # unclassified
            6: "#6a6a72"  # outside tropical air

  cloudtype_cloud_type_coms_consistency:
    name: cloud_type_coms_consistency
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors: {0: *clear, 1: "#e69f00", 2: "#5f87ad"}

  cloudtype_cloud_type_coms_quality:
    name: cloud_type_coms_quality
    operations:
      - name: flags
        method: !!python/name:satpy_cloudtype.plugin.enhancements.flags
        kwargs:
          colors: {good_quality: "#5f87ad", poor_quality: "#e69f00", bad_quality: "#823302"}
          otherwise: *clear

  cloudtype_cloud_type_hcai:
    name: cloud_type_hcai
    operations:
      - name: classes
        method: *classes
        kwargs:
          colors:
            0: *clear
            1: "#c4203c"  # cumulonimbus
            2: "#aec4ff"  # semi-transparent high
            3: "#04aa9c"  # middle
            4: "#f0a030"  # cumulus
            5: "#effba8"  # stratocumulus
            6: "#d9bfb4"  # stratus or fog
            7: "#024ab3"  # opaque high

  # In the three scales of the cloud top, higher is brighter.
  cloudtype_cloud_top_altitude:
    name: cloud_top_altitude
    operations:
      - name: scale
        method: &scale !!python/name:satpy_cloudtype.plugin.enhancements.scale
        kwargs: {colormap: viridis, ticks: [0, 3000, 6000, 9000, 12000, 15000, 18000]}

  cloudtype_cloud_lower_layer_altitude:
    name: cloud_lower_layer_altitude
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: viridis, ticks: [0, 2000, 4000, 6000, 8000]}

  cloudtype_cloud_lower_layer_altitude_uncertainty:
    name: cloud_lower_layer_altitude_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [100, 200, 500, 1000, 2000, 5000], log: true}

  cloudtype_cloud_top_air_pressure:
    name: cloud_top_air_pressure
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: viridis, ticks: [100000, 85000, 70000, 50000, 30000, 20000, 10000]}

  cloudtype_cloud_top_air_temperature:
    name: cloud_top_air_temperature
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: viridis, ticks: [300, 280, 260, 240, 220, 200, 180]}

  cloudtype_cloud_optical_depth:
    name: cloud_optical_depth
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: cividis, ticks: [0.3, 1, 3, 10, 30, 100], log: true}

  cloudtype_cloud_effective_radius:
    name: cloud_effective_radius
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: plasma, ticks: [4, 6, 10, 15, 25, 40, 60], log: true}

  cloudtype_cloud_top_altitude_uncertainty:
    name: cloud_top_altitude_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [100, 200, 500, 1000, 2000, 5000], log: true}

  cloudtype_cloud_top_air_pressure_uncertainty:
    name: cloud_top_air_pressure_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [500, 1000, 2000, 5000, 10000, 30000], log: true}

  cloudtype_cloud_top_air_temperature_uncertainty:
    name: cloud_top_air_temperature_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [0.5, 1, 2, 5, 10, 30], log: true}

  cloudtype_cloud_optical_depth_uncertainty:
    name: cloud_optical_depth_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [0.03, 0.1, 0.3, 1, 3, 10, 30], log: true}

  cloudtype_cloud_effective_radius_uncertainty:
    name: cloud_effective_radius_uncertainty
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [0.5, 1, 2, 5, 10, 20], log: true}

  cloudtype_cloud_top_cost:
    name: cloud_top_cost
    operations: &cost
      - name: scale
        method: *scale
        kwargs: {colormap: magma, ticks: [0.1, 0.3, 1, 3, 10, 30], log: true}

  cloudtype_cloud_optics_cost:
    name: cloud_optics_cost
    operations: *cost

  cloudtype_cloud_top_quality:
    name: cloud_top_quality
    operations: &top_quality
      - name: flags
        method: !!python/name:satpy_cloudtype.plugin.enhancements.flags
        kwargs:
          colors:
            fallback: "#823302"  # unfamiliar pixels too
            poor_fit: "#e69f00"
            overshooting: "#f7f7a0"
            multi_layer: "#a5dcff"
            inversion: "#a070b8"
            infrared_only: "#1d3f8f"
          otherwise: *clear

  cloudtype_cloud_optics_quality:
    name: cloud_optics_quality
    operations: *top_quality

  cloudtype_cloud_likelihood:
    name: cloud_likelihood
    operations: &likelihood
      - name: scale
        method: *scale
        kwargs: {colormap: cividis, ticks: [0, 0.25, 0.5, 0.75, 1]}

  # Water is red and ice is blue.
  cloudtype_cloud_ice_probability:
    name: cloud_ice_probability
    operations:
      - name: scale
        method: *scale
        kwargs: {colormap: RdYlBu, ticks: [0, 0.25, 0.5, 0.75, 1]}

  cloudtype_fog_likelihood:
    name: fog_likelihood
    operations: *likelihood
