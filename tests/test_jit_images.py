from typing import NamedTuple

import numpy as np
import pytest

from satpy_cloudtype.jit import inline
from satpy_cloudtype.jit.images import alike, pixel_of


class Two(NamedTuple):
    first: np.ndarray
    second: np.ndarray


def difference(images, j, i):
    pixel = pixel_of(images, j, i)
    return pixel.second - pixel.first


def test_a_kernel_reads_the_pixel_that_python_reads():
    values = np.arange(12.0).reshape(3, 4)
    images = alike(Two(values, (100 * values.T.copy()).T))
    assert inline(difference)(images, 2, 1) == difference(images, 2, 1) == 900 - 9


def test_images_of_two_shapes_are_refused():
    with pytest.raises(ValueError, match="shape"):
        alike(Two(np.zeros((3, 4)), np.zeros((4, 3))))
