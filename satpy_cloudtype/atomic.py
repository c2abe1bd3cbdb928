"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError


@contextlib.contextmanager
def whole_file(path: str | os.PathLike[str], *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path to write, which becomes ``path`` once the block has succeeded.

    The scratch name is hidden and ends in ``.part``, so that nobody's ``*.nc`` matches what a killed process
    leaves. Tell libraries the format: they cannot guess it from that name. A ``durable`` file is on the disk
    before it gets its name, so that it is whole after a power cut too.
    """
    target = Path(path)
    if target.exists() and not target.is_file():
        raise CloudTypeError(f"Cannot write {target}: it exists and is not a regular file")
    scratch = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        with failure_named(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            if durable:
                with open(scratch, "rb+") as written:
                    os.fsync(written.fileno())  # some file systems report a full disk only now
            os.replace(scratch, target)
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def failure_named(target: Path) -> Iterator[None]:
    """Blame ``target`` for an OSError. Inside several ``whole_file``, the innermost would get the blame."""
    try:
        yield
    except OSError as error:
        raise CloudTypeError(f"Cannot write {target}: {error.strerror or error}") from error


def write_whole(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    """Write ``content`` to ``path``, whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_bytes(content)
