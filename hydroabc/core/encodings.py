"""Bytes to text, for files as people save them."""

import codecs
import re
from collections.abc import Iterable

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp1253", "gb18030", "cp932")
_TELLING = ("m³/", "km²", "°C", "°F")
_STRAY, _NOT_ASCII = re.compile("[\udc80-\udcff]"), re.compile("[^\0-\x7f]")


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode(_CODE_PAGES[0], errors="replace")


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(raw: bytes, expected: Iterable[str] = ()) -> tuple[str, str | None]:
    """The text, and the legacy code page that had to be assumed for it, if any.

    Digits and ASCII names are the same in every code page. For the rest, the first one is taken
    in which most of the `expected` words and the usual units appear.
    """
    if wide := _wide_encoding(raw):
        return raw.decode(wide, errors="replace"), None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    if not strays:
        return text, None
    # UTF-8 with something pasted in. A legacy file is seldom valid UTF-8 by chance.
    if len(_NOT_ASCII.findall(text)) >= 2 * strays:
        return _STRAY.sub(_as_western, text), _CODE_PAGES[0]
    words = [word.casefold() for word in (*expected, *_TELLING)]

    def found(page: str) -> int:
        head = raw[:100_000].decode(page, errors="replace").casefold()
        return sum(word in head for word in words)

    page = max(_CODE_PAGES, key=found)
    return raw.decode(page, errors="replace"), page
