"""The ``cloudtype_nwp`` reader. It checks the files and hands their names on; the compositors read them.

Only there are the time and the area of the scene known.
"""

import datetime as dt
import inspect
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
import yaml
from satpy.dataset import DataID
from satpy.dataset.data_dict import DatasetDict
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.loading import load_reader, load_readers
from satpy.readers.core.remote import FSFile
from satpy.readers.core.yaml_reader import GenericYAMLReader

from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import name_files, require_temperature
from satpy_cloudtype.errors import CloudTypeError


class NwpReader(GenericYAMLReader):
    """Model files have any name, so this reader has no file patterns."""

    def __init__(self, config_dict: dict[str, Any], **options_of_other_readers: Any) -> None:
        super().__init__(config_dict)
        self._paths: list[str] = []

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
        """The one dataset, once there are files."""
        return self.all_ids.keys() if self._paths else []

    def select_files_from_pathnames(self, filenames: Iterable[Any]) -> list[Any]:
        """Take every file that is meant for this reader, good or bad, and none of another reader's."""
        request = _scene_request()
        if isinstance(request.get("filenames"), dict):
            return list(filenames)
        readers = request.get("reader")
        if readers is None:
            return self._unclaimed({name for name in filenames if _looks_like_nwp(name)}, None)
        return self._unclaimed(set(filenames), readers)

    def _unclaimed(self, filenames: set[Any], readers: str | Collection[str] | None) -> list[Any]:
        for configs in configs_for_reader(readers) if filenames else []:
            # As in Satpy, a reader that lacks its dependencies claims nothing.
            with suppress(KeyError, OSError, yaml.YAMLError):
                filenames -= set(load_reader(configs).filter_selected_filenames(set(filenames)))
        return list(filenames)

    def create_storage_items(self, filenames: Iterable[Any], **options_of_other_readers: Any) -> None:
        """Read the headers now, so that a bad file stops ``Scene()``."""
        given = sorted({files.examine(_local_path(name)) for name in filenames})
        self._paths = [file.path for file in given]
        require_temperature([field for file in given for field in files.index(file)], name_files(self._paths))
        self.info["filenames"] = self._paths

    def load(self, dataset_keys: Iterable[DataID], **options_of_other_readers: Any) -> DatasetDict:
        """Return the paths. Without area, times or sensor, they pass through a scene and leave no mark on it."""
        datasets = DatasetDict()
        for key in map(self.get_dataset_key, dataset_keys):
            attributes = {**key.to_dict(), "_satpy_id": key}
            datasets[key] = xr.DataArray(np.array(self._paths), dims="nwp_file", attrs=attributes)
        return datasets


def _scene_request() -> dict[str, Any]:
    """The ``filenames`` and ``reader`` that Satpy is working on.

    It offers a reader the user's files in the same way whether that reader was named or is only being tried.
    """
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not load_readers.__code__:
        frame = frame.f_back
    return {} if frame is None else {name: frame.f_locals.get(name) for name in ("filenames", "reader")}


def _local_path(name: Any) -> str:
    path = os.fspath(name)
    if isinstance(name, FSFile) and "file" not in np.atleast_1d(getattr(name.fs, "protocol", "file")):
        raise CloudTypeError(f"{path}: NWP files must be local; download it first")
    return str(path).removeprefix("file://")


def _looks_like_nwp(name: Any) -> bool:
    try:
        file = files.examine(_local_path(name))
        return files.format_of(file) == "GRIB" or bool(files.index(file))
    except CloudTypeError:
        return False
