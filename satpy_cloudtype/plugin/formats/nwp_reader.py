"""The ``cloudtype_nwp`` reader. It checks the files and hands their names on; the compositors read them.

Only there are the time and the area of the scene known.
"""

import datetime as dt
import importlib.util
import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatch
from typing import Any

import numpy as np
import xarray as xr
from satpy.dataset import DataID
from satpy.dataset.data_dict import DatasetDict
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.loading import load_reader
from satpy.readers.core.remote import FSFile
from satpy.readers.core.yaml_reader import GenericYAMLReader

from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import Field, require_temperature
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.workarounds.file_offer import FileOffer

LOG = logging.getLogger(__name__)

_NAME_OF_NWP = re.compile(r"gri?b|gfs|era5|ecmwf|nwp|model|forecast|\.(nc4?|zip|bin|f\d+)$", re.IGNORECASE)
_NAMES_FOR_PYGRIB = ("*.grib2", "*.grb", "*.grb2", "gfs*.f???", "gdas*.f???")  # of Satpy's reader "grib"
_START_OF_DOWNLOAD = re.compile(rb"\A\Z|GRIB...[\x01\x02]|\A\s*<(?i:!doctype html|html)", re.DOTALL)


class NwpReader(GenericYAMLReader):
    """Model files have any name, so this reader has no file patterns.

    Satpy also tries it on the files of people who name no reader and want none of our products. So it takes only a
    usable model, and what is wrong with other files comes out when a product asks for them.
    """

    def __init__(self, config_dict: dict[str, Any], **options_of_other_readers: Any) -> None:
        super().__init__(config_dict)
        self._offer = FileOffer((), ())

    @property
    def start_time(self) -> dt.datetime:
        """Later than any scan: a scene starts with the earliest of its readers, and that must be the imager."""
        return dt.datetime.max

    @property
    def end_time(self) -> dt.datetime:
        """Earlier than any scan, likewise."""
        return dt.datetime.min

    @property
    def available_dataset_ids(self) -> Iterable[DataID]:
        """The one dataset, if there is a model or the user named files for it."""
        offer = self._offer
        return self.all_ids.keys() if offer.files and (offer.was_named or _model_among(offer.files)) else []

    def select_files_from_pathnames(self, filenames: Iterable[Any]) -> list[Any]:
        """Take a usable model's files, but for those that Satpy's general readers may be meant to have."""
        offered = list(filenames)
        model = _model_among(offered)
        if not model and not any(map(_may_be_nwp, offered)):
            return []
        for name in offered if model else ():
            if damage := _damage(name):
                raise damage
        self._offer = FileOffer(filenames, set(model) - _wanted_by_others(model))
        return self._offer.claim

    def create_storage_items(self, filenames: Iterable[Any], **options_of_other_readers: Any) -> None:
        """Do nothing: which files are ours is known only when the other readers have chosen."""

    def load(self, dataset_keys: Iterable[DataID], **options_of_other_readers: Any) -> DatasetDict:
        """Return the paths. Without area, times or sensor, they pass through a scene and leave no mark on it."""
        datasets, paths = DatasetDict(), self._paths()
        for key in map(self.get_dataset_key, dataset_keys) if paths else ():
            attributes = {**key.to_dict(), "_satpy_id": key}
            datasets[key] = xr.DataArray(np.array(paths), dims="nwp_file", attrs=attributes)
        return datasets

    def _paths(self) -> list[str]:
        """The files for the compositors, which refuse bad ones."""
        given = self._offer.files
        if not self._offer.was_named:
            meant = {*_model_among(given), *filter(_damage, given)}
            if others := [str(name) for name in given if name not in meant and _may_be_nwp(name)]:
                LOG.warning(
                    "Not used as NWP, for want of a temperature profile that can be read: %s", ", ".join(others)
                )
            given = list(meant)
        return sorted({os.path.abspath(_local_path(name)) for name in given})


def _local_path(name: Any) -> str:
    path = os.fspath(name)
    if isinstance(name, FSFile) and "file" not in np.atleast_1d(getattr(name.fs, "protocol", "file")):
        raise CloudTypeError(f"{path}: NWP files must be local; download it first")
    return str(path).removeprefix("file://")


def _fields(name: Any) -> tuple[Field, ...]:
    with suppress(Exception):  # this may be anybody's file, or a file object
        return files.index(files.examine(_local_path(name)))
    return ()


def _model_among(names: Iterable[Any]) -> list[Any]:
    """The files that hold model fields, if they have a temperature profile between them."""
    fields = {name: _fields(name) for name in names}
    try:
        require_temperature([field for found in fields.values() for field in found], "")
    except CloudTypeError:
        return []
    return [name for name, found in fields.items() if found]


def _head(name: Any) -> bytes | None:
    with suppress(CloudTypeError, OSError, TypeError), open(_local_path(name), "rb") as file:
        return file.read(256)
    return None


def _damage(name: Any) -> CloudTypeError | None:
    """The error for what a failed download leaves: an empty file, a server's reply, or GRIB that cannot be read."""
    head = _head(name)
    if head is not None and _START_OF_DOWNLOAD.search(head):
        try:
            files.index(files.examine(_local_path(name)))
        except CloudTypeError as error:
            return error
    return None


def _may_be_nwp(name: Any) -> bool:
    """False for a readable file with nothing of NWP in its content or its name."""
    head = _head(name)
    has_marks = not head or re.search(rb"GRIB|^\s*[<{]|^CDF|^\x89HDF", head)
    return bool(has_marks or _NAME_OF_NWP.search(os.path.basename(str(name))))


def _wanted_by_others(model: list[Any]) -> set[Any]:
    """Satpy has two readers that take model files. Whatever they leave is still ours."""
    wanted = set()
    if importlib.util.find_spec("pygrib"):  # not imported: it brings its own copy of ecCodes
        wanted = {name for name in model if any(fnmatch(os.path.basename(name), form) for form in _NAMES_FOR_PYGRIB)}
    if netcdf := {name for name in model if str(name).endswith(".nc")}:
        wanted |= set(load_reader(next(configs_for_reader("satpy_cf_nc"))).filter_selected_filenames(netcdf))
    return wanted
