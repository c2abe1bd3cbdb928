writer:
  name: jma_cloud_bin
  description: Cloud type and phase in JMA's flat binary format
  writer: !!python/name:satpy_cloudtype.plugin.formats.jma_bin.JmaBinaryWriter
  filename: "{platform_name}-ahi-{start_time:%Y%m%d%H%M%S}-{name}.bin"
