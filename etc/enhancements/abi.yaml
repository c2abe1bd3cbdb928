# The entries of ahi.yaml. On this imager, cloud_phase is Satpy's RGB.
enhancements: !!python/object/apply:satpy_cloudtype.plugin.enhancements.entries_without [cloud_phase]
