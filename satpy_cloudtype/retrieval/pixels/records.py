"""Records: what the kernels of this package pass to each other.

Numba hands a record over as one pointer and knows the shapes of its fields. A tuple of arrays would be
copied and reference-counted at each call, and takes far longer to compile.
"""

from typing import Any

import numpy as np

from satpy_cloudtype.jit.lanes import aligned_zeros

Record = Any  # one element of ``records(...)``; fields are attributes


def record_type(**fields: Any) -> np.dtype:
    """Return a record's type. Each field is given as a dtype, or as (dtype, shape). Put lanes first."""
    return np.dtype(list(fields.items()), align=True)


def records(dtype: np.dtype, count: int = 1) -> np.recarray:
    """Return records full of zeros."""
    return aligned_zeros((count,), dtype).view(np.recarray)
