"""What all readers of users' text files share: the encoding, and the version."""

import codecs
import re
from contextlib import suppress

_KANA = re.compile("[\u3041-\u30ff]")
# Western and Korean text is often valid Shift-JIS too. It then gives half-width kana, or kanji within Latin words.
_HALF_WIDTH = re.compile("[\uff61-\uff9f]")
_JAPANESE = re.compile("[°\u3000-\u3002\uff01-\uff5e]|(?<![A-Za-z])[\u4e00-\u9fff](?![A-Za-z])")


def decoded_text(raw: bytes) -> str:
    """Decode UTF-8, UTF-16 or Shift-JIS. Of any other code page, ASCII is kept and the rest becomes U+FFFD."""
    return _decoded(raw).replace("\ufeff", "").rstrip("\x1a")


def _decoded(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    with suppress(UnicodeError):
        return raw.decode("utf-8")
    with suppress(UnicodeError):
        text = raw.decode("cp932")  # Shift-JIS as Windows writes it
        if _KANA.search(text) or (_JAPANESE.search(text) and not _HALF_WIDTH.search(text)):
            return text
    return raw.decode("utf-8", errors="replace")


def check_version(stated: object, *versions: int) -> None:
    """Raise a ValueError unless a file states one of these versions, as a number or as text."""
    if not any(re.fullmatch(rf"{version}([.,]0*)?", str(stated).strip()) for version in versions):
        known = " or ".join(map(str, versions))
        raise ValueError(f"it has version {stated!s:.40}, and this release reads version {known}")
