reader:
  name: jma_cloud_bin
  short_name: JMA cloud binary
  long_name: Himawari cloud type and phase in JMA's flat binary format
  description: One byte a pixel, 5500 by 5500, on the 2 km grid of Himawari Standard Data
  status: Nominal
  supports_fsspec: false
  reader: !!python/name:satpy.readers.core.yaml_reader.FileYAMLReader
  sensors: [ahi]
  group_keys: [start_time, platform_number]

# The first pattern is the writer's, the second the command's.
file_types:
  jma_cloud_type:
    file_reader: !!python/name:satpy_cloudtype.plugin.formats.jma_bin.JmaBinaryFile
    file_patterns:
      - "Himawari-{platform_number:1d}-ahi-{start_time:%Y%m%d%H%M%S}-cloud_type.bin"
      - "Himawari-{platform_number:1d}-ahi-{sector}-{start_time:%Y%m%d%H%M%S}-cloud_type.bin"
  jma_cloud_phase:
    file_reader: !!python/name:satpy_cloudtype.plugin.formats.jma_bin.JmaBinaryFile
    file_patterns:
      - "Himawari-{platform_number:1d}-ahi-{start_time:%Y%m%d%H%M%S}-cloud_phase.bin"
      - "Himawari-{platform_number:1d}-ahi-{sector}-{start_time:%Y%m%d%H%M%S}-cloud_phase.bin"
  jma_cloud_phase_jma:
    file_reader: !!python/name:satpy_cloudtype.plugin.formats.jma_bin.JmaBinaryFile
    file_patterns:
      - "Himawari-{platform_number:1d}-ahi-{start_time:%Y%m%d%H%M%S}-cloud_phase_jma.bin"
      - "Himawari-{platform_number:1d}-ahi-{sector}-{start_time:%Y%m%d%H%M%S}-cloud_phase_jma.bin"

datasets:
  cloud_type:
    name: cloud_type
    resolution: 2000
    file_type: jma_cloud_type
  cloud_phase:
    name: cloud_phase
    resolution: 2000
    file_type: jma_cloud_phase
  cloud_phase_jma:
    name: cloud_phase_jma
    resolution: 2000
    file_type: jma_cloud_phase_jma
