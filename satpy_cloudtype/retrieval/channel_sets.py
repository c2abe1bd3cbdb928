"""The channels that each algorithm reads. The stages' declarations take them from here, without importing a kernel."""

from satpy_cloudtype.channels import Ir

# A pixel's state, which the mask and JMA's trees work on.
ANALYSIS_CHANNELS = (Ir.T39, Ir.T73, Ir.T86, Ir.T104, Ir.T112, Ir.T124)
STATE_INPUTS = ("r064", "r16", *(band.channel for band in ANALYSIS_CHANNELS))

# The fits of the top hold one channel in each of eight lanes, in this order. JMA's measurement vector must come first,
# so that its errors can be factored alone. 3.9 µm has the lane that it has among the solar channels.
JMA_CHANNELS = (Ir.T112, Ir.T124, Ir.T133, Ir.T86, Ir.T62, Ir.T73)
OCA_CHANNELS = (*JMA_CHANNELS, Ir.T39, Ir.T104)
OCA_SOLAR_CHANNELS = ("r064", "r16", "r23", "r086", "r047")

NETWORK_CHANNELS = tuple(band for band in Ir if band != Ir.T96)  # ozone is too poorly known to be of use
NETWORK_SOLAR_CHANNELS = ("r064", "r16", "r23")
SURROUNDING_CHANNELS = ("t112", "t86", "t124", "t133", "t39")
