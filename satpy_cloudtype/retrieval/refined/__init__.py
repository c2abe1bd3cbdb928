"""Our best estimate of type, phase, top and optics, from one small network."""
