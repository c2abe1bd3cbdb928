"""Learn whether the files that Satpy offers a reader were meant for it.

Satpy offers files in the same way whether the user named the reader or not. But ``filenames={reader: files}`` gives
each reader a set of its own, while one list is a set that all share, from which Satpy strikes what each reader takes.
Should Satpy stop doing that, every file counts as named: our products then refuse a stray file rather than skip one.
"""

from collections.abc import Collection, Iterable
from typing import Any

RECEIPT = "<offer to cloudtype_nwp>"  # Satpy drops a reader that takes nothing


class FileOffer:
    """The answers hold once Satpy has made the scene."""

    def __init__(self, offered: Iterable[Any], taken: Collection[Any]) -> None:
        self.claim = list(taken) or [RECEIPT]
        self._files = offered if isinstance(offered, set) else set(offered)
        self._files.update(self.claim)

    @property
    def was_named(self) -> bool:
        """Whether the user gave the files to this reader alone."""
        return self.claim[0] in self._files

    @property
    def files(self) -> list[Any]:
        """Those that no other reader took."""
        return sorted({*self._files, *self.claim} - {RECEIPT}, key=str)
