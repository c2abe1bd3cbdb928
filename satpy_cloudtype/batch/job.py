"""Make the products of one slot and write their files."""

import contextlib
import dataclasses
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import dask
import netCDF4
import satpy
import xarray as xr
from pyresample.geometry import AreaDefinition
from tqdm.dask import TqdmCallback

from satpy_cloudtype import __version__
from satpy_cloudtype.atomic import whole_file
from satpy_cloudtype.batch import regions
from satpy_cloudtype.batch.catalogue import bands_of, bands_to_read
from satpy_cloudtype.batch.hsd_checks import checked_paths
from satpy_cloudtype.batch.slots import HsdFile, Slot
from satpy_cloudtype.batch.summary import recorded
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.config import current_settings
from satpy_cloudtype.plugin.formats import jma_bin, product_files
from satpy_cloudtype.plugin.formats.legend import Label

LOG = logging.getLogger(__name__)
REQUEST_ATTRIBUTE = "cloudtype_request"


@dataclasses.dataclass(frozen=True)
class Order:
    """What is wanted of every slot."""

    products: tuple[str, ...]
    folder: Path
    region: regions.CropBox | AreaDefinition | None = None
    geotiff: bool = False
    jma_binary: bool = False
    notice: str = ""  # goes on the pictures and into the NetCDF file
    labels: tuple[Label, ...] = ()


class Job:
    """An order for one slot, under the settings that hold when it is made."""

    def __init__(self, order: Order, slot: Slot, files: Sequence[HsdFile]) -> None:
        self.order, self.slot = order, slot
        self._offered = {file.band for file in files}
        useful = bands_to_read(order.products, self._offered)
        self.files = [file for file in files if file.band in useful]
        stem = f"{slot.platform}-ahi-{slot.sector}{_region_name(order.region)}-{slot.start:%Y%m%d%H%M%S}"
        self.netcdf = order.folder / f"{stem}-{slot.end:%Y%m%d%H%M%S}.nc"  # as the satpy_cf_nc reader wants it
        self._others = {
            (name, suffix): order.folder / f"{stem}-{name}{suffix}"
            for name in order.products
            for suffix, wanted in [
                (".png", True),
                (".tif", order.geotiff),
                (".bin", order.jma_binary and name in jma_bin.CODES),
            ]
            if wanted
        }
        self._request = self._fingerprint()

    @property
    def outputs(self) -> list[Path]:
        """Every file that the job writes."""
        return [self.netcdf, *self._others.values()]

    def is_finished(self) -> bool:
        """Whether all the files are there, made by this version from the same input and settings."""
        try:
            with netCDF4.Dataset(self.netcdf) as written:
                same = getattr(written, REQUEST_ATTRIBUTE, None) == self._request
        except OSError:
            return False
        return same and all(path.is_file() for path in self.outputs)

    def run(self) -> list[xr.DataArray]:
        """Compute, write and return the products."""
        self._check_bands()
        with tempfile.TemporaryDirectory(prefix="satpy-cloudtype-", dir=satpy.config.get("tmp_dir")) as scratch:
            LOG.info("  reading %d files", len(self.files))
            products = self._load(checked_paths(self.files, Path(scratch)))
            LOG.info("  computing %s", ", ".join(self.order.products))
            products = _compute(products, self.order.region)
        LOG.info("  writing %d files", len(self.outputs))
        with dask.config.set(scheduler="threads"):  # a cluster's workers cannot write to our open files
            self._write(products)
        return products

    def _fingerprint(self) -> str:
        settings, region = current_settings(), self.order.region
        named = [*settings.nwp_files, *(value for value in dataclasses.astuple(settings) if isinstance(value, str))]
        request = (
            __version__,
            sorted(file.plain_name for file in self.files),
            sorted(self.order.products),
            (region.crs.to_wkt(), region.shape, region.area_extent) if isinstance(region, AreaDefinition) else region,
            settings,
            [(os.path.getsize(path), os.path.getmtime(path)) for path in named if os.path.isfile(path)],
        )
        return hashlib.sha256(ascii(request).encode()).hexdigest()[:16]

    def _check_bands(self) -> None:
        for name in self.order.products:
            if lacking := bands_of([name], optional=False) - self._offered:
                raise CloudTypeError(self._lacks(name, ", ".join(sorted(lacking))))
        if not self.files:
            raise CloudTypeError(self._lacks(self.order.products[0], "other bands"))

    def _lacks(self, product: str, what: str) -> str:
        return f"{product} needs {what}; this slot has files of {', '.join(sorted(self._offered))} only"

    def _load(self, paths: list[str]) -> list[xr.DataArray]:
        names = self.order.products
        scene = satpy.Scene(filenames=paths, reader="ahi_hsd")
        try:
            scene.load(names)
        except KeyError as error:  # a wavelength that no band has
            raise CloudTypeError(f"Satpy cannot make {', '.join(names)} from AHI's bands: {error}") from error
        if waiting := [name for name in names if name not in scene]:
            if unavailable := sorted(set(waiting).difference(scene.available_composite_names())):
                raise CloudTypeError(self._lacks(unavailable[0], "other bands"))
            scene = scene.resample(scene.coarsest_area(), resampler="native")  # an RGB of bands of several resolutions
        if failed := [name for name in names if name not in scene]:
            raise CloudTypeError(f"Satpy could not make {', '.join(failed)} from these files; --debug shows why")
        products = [scene[name] for name in names]
        if len({product.shape[-2:] for product in products}) > 1:
            raise CloudTypeError(f"{', '.join(names)} are not all on one grid, so they cannot share a file")
        inputs = " ".join(sorted(file.plain_name for file in self.files))
        extra = {"cloudtype_input_files": inputs, "area": products[0].attrs["area"], "cloudtype_version": __version__}
        return [product.assign_attrs(extra) for product in products]

    def _write(self, products: Sequence[xr.DataArray]) -> None:
        """No file gets its name until all are written, and the NetCDF file, which marks the slot finished, is last."""
        order, by_name = self.order, {product.attrs["name"]: product for product in products}
        header = {REQUEST_ATTRIBUTE: self._request} | ({"comment": order.notice} if order.notice else {})
        with contextlib.ExitStack() as files:
            product_files.write_netcdf(files.enter_context(whole_file(self.netcdf)), products, header)
            for (name, suffix), path in self._others.items():
                product, scratch = by_name[name], files.enter_context(whole_file(path))
                if suffix == ".png":
                    product_files.write_png(scratch, product, list(self._notes(product)), order.labels)
                elif suffix == ".tif":
                    product_files.write_geotiff(scratch, product)
                else:
                    scratch.write_bytes(jma_bin.disk_bytes(product.values, jma_bin.place_on_disk(product), name))

    def _notes(self, product: xr.DataArray) -> Iterator[str]:
        """What someone who sees only the picture should know."""
        if self.order.notice:
            yield self.order.notice
        topics = {"Atmosphere": "cloudtype_atmosphere", "Bands missing": "cloudtype_bands_missing"}
        if parts := [f"{topic}: {text}." for topic, key in topics.items() if (text := recorded([product], key))]:
            yield " ".join(parts)


def _region_name(region: regions.CropBox | AreaDefinition | None) -> str:
    """Keep the files of different regions apart. Hyphens separate the fields of a name, so it has none."""
    if region is None:
        return ""
    if isinstance(region, regions.CropBox):
        hemispheres = ("EW", "NS", "EW", "NS")
        return "_" + "".join(f"{abs(edge):g}{side[edge < 0]}" for edge, side in zip(region, hemispheres, strict=True))
    return "_" + re.sub(r"\W", "_", region.area_id)


def _compute(products: list[xr.DataArray], region: regions.CropBox | AreaDefinition | None) -> list[xr.DataArray]:
    """Compute all products together, so that they share their work, and only where they are wanted."""
    source, remapping = products[0].attrs["area"], None
    if isinstance(region, regions.CropBox):
        window = region.window(source)
        products = [regions.crop(product, window) for product in products]
    elif region is not None:
        remapping = regions.remapping(source, region)
        products = [regions.crop(product, remapping.window) for product in products]
    with TqdmCallback(leave=False, disable=None, unit=" tasks"):
        products = list(dask.compute(*products))
    return [remapping.apply(product) for product in products] if remapping else products
