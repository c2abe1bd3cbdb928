# Our products under other names. Satpy's compositors and MultiScene keep the attribute "reader", which ours set.
# A blend of two imagers has no sensor, so these entries cannot stand in a sensor's file.

enhancements:
  cloudtype_renamed:
    reader: cloudtype
    operations: &renamed
      - name: colors_of_product
        method: !!python/name:satpy_cloudtype.plugin.enhancements.colors_of_product

  cloudtype_renamed_jma_cloud_bin:
    reader: jma_cloud_bin
    operations: *renamed
