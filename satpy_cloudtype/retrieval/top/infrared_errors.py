"""How far the infrared model may be from the measurements when the clouds are right.

Errors of the atmosphere are alike in several channels, so the covariance is full. That is what JMA's use of
differences from 11.2 µm stands for: with a full covariance, differences and temperatures give the same fit.
"""

from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.jit.lanes import at_least, at_most, each, load
from satpy_cloudtype.retrieval.pixels.column import level_at
from satpy_cloudtype.retrieval.pixels.records import Record
from satpy_cloudtype.retrieval.top.bands import HUMIDITY_MODES, T112, radiance_and_slope
from satpy_cloudtype.retrieval.top.solver import add_shared_error, factor_errors, set_own_errors

INFRARED_BLOCK = 0  # of the fit's measurements
CLIMATOLOGY_HUMIDITY_FACTOR = 1.8
AIR_TEMPERATURE_K = 1.0  # with NWP; common to all channels
CLIMATOLOGY_AIR_TEMPERATURE_K = 1.5, 4.5  # up to 15° of latitude, and from 50°
OPTICS_ERROR = 0.02  # of each channel's optical depth
UNEVEN_SHARE = 0.02  # of the spread among neighbours: channels do not see quite the same ground


@inline
def air_temperature_error(pixel: Record) -> float:
    """One standard deviation of the profile's temperature."""
    tropics, poles = CLIMATOLOGY_AIR_TEMPERATURE_K
    without = tropics + (poles - tropics) * min(max((abs(pixel.latitude) - 15.0) / 35.0, 0.0), 1.0)
    return without + pixel.nwp_weight * (AIR_TEMPERATURE_K - without)


@subroutine
def set_infrared_errors(fit: Record, column: Record, bands: Record, pixel: Record) -> None:
    """Give the fit the errors of its infrared block, as radiances."""
    observed, clear, per_kelvin = load(column.observed, 0), load(column.clear, 0), load(column.per_kelvin, 0)
    # The share of clear sky, and so of its errors, that shows if the cloud is at the tropopause.
    contrast = at_least(clear - load(column.black, level_at(column, column.tropopause).above + 1), per_kelvin)
    shows = at_most(at_least(1.0 - (clear - observed) / contrast, 0.0), 1.0)
    calibration, noise = load(bands.calibration, 0) * per_kelvin, load(bands.noise, 0)
    land = load(bands.land_emissivity, 0) * per_kelvin * shows * pixel.land_fraction
    optics, uneven = OPTICS_ERROR * shows * (1.0 - shows) * contrast, (UNEVEN_SHARE * pixel.spread) * per_kelvin
    excess = load(bands.excess, 0) * (observed - radiance_and_slope(bands, each(pixel.observed[T112]))[0])
    own = calibration * calibration + noise * noise + land * land + optics * optics + uneven * uneven + excess * excess
    set_own_errors(fit, INFRARED_BLOCK, own)

    add_shared_error(fit, INFRARED_BLOCK, air_temperature_error(pixel) * per_kelvin)
    humidity = CLIMATOLOGY_HUMIDITY_FACTOR + pixel.nwp_weight * (1.0 - CLIMATOLOGY_HUMIDITY_FACTOR)
    # The same radiance is more kelvins in a colder scene.
    seen = humidity * per_kelvin * shows * at_most(1.0 + 0.02 * (load(pixel.clear, 0) - load(pixel.observed, 0)), 3.0)
    for mode in range(HUMIDITY_MODES):
        scale = (1.0 - column.transmittance[T112]) * shows if mode == HUMIDITY_MODES - 1 else each(1.0)
        add_shared_error(fit, INFRARED_BLOCK, load(bands.humidity, mode) * seen * scale)
    factor_errors(fit, INFRARED_BLOCK)
