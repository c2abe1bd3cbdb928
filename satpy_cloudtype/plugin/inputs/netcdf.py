"""Open the NetCDF files of ABI and AMI so that a failure names the file."""

import contextlib
import threading
from collections.abc import Iterable, Iterator

import netCDF4

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs.records import InputFile

_LIBRARY = threading.Lock()  # the NetCDF library is not safe in threads


@contextlib.contextmanager
def opened(file: InputFile, format_name: str) -> Iterator[netCDF4.Dataset]:
    """Yield the dataset. To ask it for a variable or an attribute that it lacks is an error of the file."""
    try:
        if not file.path.stat().st_size:
            raise CloudTypeError(f"{file.path} is empty")
        with _LIBRARY, netCDF4.Dataset(file.path) as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        is_systems = isinstance(error, OSError) and (error.errno or 0) > 0  # the library's codes are negative
        cause = getattr(error, "strerror", None) if is_systems else "it is cut short or damaged, or is not NetCDF"
        raise CloudTypeError(f"Cannot read {file.path}: {cause}") from error
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise CloudTypeError(f"{file.path} is not {format_name}: {error}") from error


def check_pixels(files: Iterable[InputFile]) -> None:
    """Read every image of the NetCDF files among ``files``. This is slow, so it is for finding what has failed."""
    for file in files:
        if file.path.suffix == ".nc":
            with opened(file, "an image") as dataset:
                dataset.set_auto_maskandscale(False)
                for variable in dataset.variables.values():
                    variable[...]
