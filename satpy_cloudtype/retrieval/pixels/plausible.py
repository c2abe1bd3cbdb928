"""Which measurements are possible at all."""

import numpy as np

# Outside this range a brightness temperature is a fault of the data, such as a view of space.
COLDEST_K, HOTTEST_K = 150.0, 450.0


def plausible_temperature(values: np.ndarray) -> np.ndarray:
    """Return brightness temperatures with the impossible ones as NaN."""
    out = np.array(values, np.result_type(values, np.float32), order="C")
    out[(out <= COLDEST_K) | (out >= HOTTEST_K)] = np.nan
    return out
