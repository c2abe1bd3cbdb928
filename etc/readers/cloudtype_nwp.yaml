reader:
  name: cloudtype_nwp
  short_name: Cloud type NWP
  long_name: Model fields in GRIB or NetCDF, for the composites of satpy-cloudtype
  description: Forecasts and reanalyses on pressure levels, recognised by their content.
  status: Beta
  supports_fsspec: false
  sensors: []
  reader: !!python/name:satpy_cloudtype.plugin.formats.nwp_reader.NwpReader

file_types: {}

datasets:
  cloudtype_nwp:
    name: cloudtype_nwp
