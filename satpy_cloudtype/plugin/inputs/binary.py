"""Check the size of a flat binary file, and decompress it if it is bzip2."""

import bz2
from collections.abc import Callable
from pathlib import Path
from typing import IO

from satpy_cloudtype.atomic import whole_file
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs.records import InputFile

COPY_BYTES = 2**22
COMPRESSION_HINTS = {
    b"BZh": "; it is compressed, so its name must end in .bz2",
    b"\x1f\x8b": "; it is compressed with gzip, so unpack it first",
}


def plain_path(file: InputFile, scratch: Path, check_header: Callable[[InputFile, IO[bytes]], int]) -> Path:
    """Return the file, or its plain copy in ``scratch``. ``check_header`` returns the size that it should have."""
    compressed = file.path.suffix == ".bz2"
    try:
        if not file.path.stat().st_size:
            raise CloudTypeError(f"{file.path} is empty")
        with bz2.open(file.path) if compressed else open(file.path, "rb") as source:
            expected = check_header(file, source)
            path = scratch / file.plain_name if compressed else file.path
            if compressed:
                source.seek(0)
                _decompress(file, source, expected, path)
        size = path.stat().st_size
    except (OSError, EOFError) as error:
        raise _unreadable(file, error) from error
    if size < expected:
        raise CloudTypeError(f"{file.path} is cut short: it holds {size} of {expected} bytes")
    _refuse_excess(file, size, expected)
    return path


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


def _refuse_excess(file: InputFile, size: int, expected: int) -> None:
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
            _refuse_excess(file, plain.tell(), expected)
