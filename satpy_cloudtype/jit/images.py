"""One pixel of many images, so that a kernel's helpers take numbers and not arrays.

An array is seven values to numba, and a helper that is given dozens of arrays takes several times as long to compile.
"""

from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

Images = TypeVar("Images", bound=tuple[Any, ...])


def alike(images: Images) -> Images:
    """Return a named tuple of [line, column] arrays as ``pixel_of`` needs it: contiguous float32 of one shape."""
    if len({image.shape for image in images}) != 1:
        raise ValueError("The images differ in shape")
    return type(images)(*(np.require(image, np.float32, ["C", "W"]) for image in images))


def pixel_of(images: Images, j: int, i: int) -> Images:
    """Return the same named tuple with each image's value at a line and column."""
    return type(images)(*(image[j, i] for image in images))


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    images, j, i = arguments
    array = context.data_model_manager[signature.args[0].dtype]
    width = builder.extract_value(images, [0, array.get_field_position("shape"), 1])
    at = builder.add(builder.mul(j, width), i)
    starts = (
        builder.extract_value(images, [k, array.get_field_position("data")]) for k in range(len(signature.args[0]))
    )
    return cgutils.pack_array(builder, [builder.load(builder.gep(start, [at])) for start in starts])


@intrinsic
def _values(_: Any, images: Any, j: Any, i: Any) -> Any:
    if isinstance(images, types.NamedUniTuple) and images.dtype == types.float32[:, ::1]:
        return types.NamedUniTuple(types.float32, len(images), images.instance_class)(
            images, types.intp, types.intp
        ), _emit
    return None


@overload(pixel_of, inline="always", strict=False)
def _compiled_pixel_of(*_: Any) -> Any:
    values: Any = _values
    return lambda images, j, i: values(images, j, i)
