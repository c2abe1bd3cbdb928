"""The Advanced Himawari Imager."""

import math

# The 2 km full disk, as the headers of HSD files give it.
DISK_PIXELS = 5500
SCAN_FACTORS = {1: 20466275, 2: 40932549, 4: 81865099}  # CFAC and LFAC, by pixels per 2 km
PIXEL_ANGLE_RAD = math.radians(2**16 / SCAN_FACTORS[1])
