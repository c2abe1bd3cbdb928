"""Check the size of a flat binary file, and decompress it if it is bzip2."""

import bz2
import os
from collections.abc import Callable
from io import BufferedReader
from pathlib import Path
from typing import IO

import numpy as np

from satpy_cloudtype.atomic import whole_file
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs.records import InputFile

COPY_BYTES = 2**22
# A bzip2 stream ends with these 48 bits, a checksum of 32, and up to 7 that fill the last byte.
END_OF_STREAM, END_BYTES = 0x177245385090, 11
COMPRESSION_HINTS = {
    b"BZh": "; it is compressed, so its name must end in .bz2",
    b"\x1f\x8b": "; it is compressed with gzip, so unpack it first",
}


def plain_path(
    file: InputFile, scratch: Path, check_header: Callable[[InputFile, IO[bytes]], int], head_only: int | None = None
) -> Path:
    """Return the file, or its plain copy in ``scratch``. ``check_header`` returns the size that it should have.

    With ``head_only``, the copy may stop after so many bytes. Then ``read_image`` gives the rest, and checks it.
    """
    path = scratch / file.plain_name if _is_compressed(file) else file.path
    try:
        if not file.path.stat().st_size:
            raise CloudTypeError(f"{file.path} is empty")
        with _opened(file) as source:
            expected = check_header(file, source)
            if _is_compressed(file):
                source.seek(0)
                if head_only and head_only < expected and _ends_properly(file.path):
                    head = source.read(head_only)
                    _check_size(file, len(head), expected, least=head_only)
                    with whole_file(path, durable=False) as copy:
                        copy.write_bytes(head)
                    return path
                _decompress(file, source, expected, path)
        size = path.stat().st_size
    except (OSError, EOFError) as error:
        raise _unreadable(file, error) from error
    _check_size(file, size, expected, least=expected)
    return path


def read_image(file: InputFile, offset: int, shape: tuple[int, ...], dtype: str) -> np.ndarray:
    """Return the image that fills a file from ``offset`` on."""
    image = np.empty(shape, dtype)
    try:
        with _opened(file) as source:
            size = len(source.read(offset)) + source.readinto(image.data.cast("B"))
            size += len(source.read(COPY_BYTES + 1))  # to the very end, where bzip2 verifies its checksum
    except (OSError, EOFError) as error:
        raise _unreadable(file, error) from error
    _check_size(file, size, offset + image.nbytes, least=offset + image.nbytes)
    return image


def read_header(file: InputFile, source: IO[bytes], length: int, magic: bytes, format_name: str) -> bytes:
    """Return the first ``length`` bytes of a file that must begin with ``magic``."""
    source.seek(0)
    head = source.read(length)
    if not head.startswith(magic[: len(head)]):
        hint = next((text for start, text in COMPRESSION_HINTS.items() if head.startswith(start)), "")
        raise CloudTypeError(f"{file.path} is not {format_name}: it begins with {head[:16]!r}{hint}")
    if len(head) < length:
        raise CloudTypeError(f"{file.path} is cut short: it ends inside its header")
    return head


def _is_compressed(file: InputFile) -> bool:
    return file.path.suffix == ".bz2"


def _opened(file: InputFile) -> bz2.BZ2File | BufferedReader:
    return bz2.BZ2File(file.path) if _is_compressed(file) else open(file.path, "rb")


def _ends_properly(path: Path) -> bool:
    """Tell without decompressing it that a bzip2 file was not cut inside a stream."""
    with open(path, "rb") as packed:
        packed.seek(-END_BYTES, os.SEEK_END)
        end = int.from_bytes(packed.read())
    return any(end >> (32 + filling) & (2**48 - 1) == END_OF_STREAM for filling in range(8))


def _check_size(file: InputFile, size: int, expected: int, least: int = 0) -> None:
    if size < least:
        raise CloudTypeError(f"{file.path} is cut short: it holds {size} of {expected} bytes")
    if size > expected + COPY_BYTES:
        raise CloudTypeError(f"{file.path} holds far more than the {expected} bytes that it should")


def _unreadable(file: InputFile, error: OSError | EOFError) -> CloudTypeError:
    if isinstance(error, EOFError):
        return CloudTypeError(f"{file.path} is cut short: its compressed data break off")
    return CloudTypeError(f"Cannot read {file.path}: {error.strerror or 'it is damaged, or is not bzip2 data'}")


def _decompress(file: InputFile, source: IO[bytes], expected: int, path: Path) -> None:
    with whole_file(path, durable=False) as scratch, open(scratch, "wb") as plain:
        while True:  # to the very end, where bzip2 verifies its checksum
            try:
                block = source.read(COPY_BYTES)
            except (OSError, EOFError) as error:
                raise _unreadable(file, error) from error
            if not block:
                return
            plain.write(block)
            _check_size(file, plain.tell(), expected)
