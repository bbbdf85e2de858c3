"""Decoding the bytes of a text file, whichever encoding it was saved in."""

import codecs
import re
from collections.abc import Iterable

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_CODE_PAGES = (_WESTERN, "cp1250", "cp1251", "cp850", "mac_roman", "cp1253", "gb18030", "cp932")
# These have different bytes in different code pages, and so help to tell them apart.
_USUAL_UNITS = ("m³/", "km²", "°C", "°F")
# Python's "surrogateescape" turns each byte that is not valid UTF-8 into one of these characters.
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile("[^\0-\x7f]")
_BYTES_SEARCHED_FOR_ZEROS = 4000
_BYTES_SEARCHED_FOR_WORDS = 100_000


def decode(raw: bytes, expected: Iterable[str] = ()) -> tuple[str, str | None]:
    """Return the text, and the legacy code page that had to be assumed for it, if any.

    Digits and ASCII names are the same in every code page. For the rest, the first code page is
    taken in which most of the `expected` words and the usual units appear.
    """
    if encoding := _utf16_or_utf32(raw):
        return raw.decode(encoding, errors="replace"), None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    text = raw.decode("utf-8", errors="surrogateescape")
    invalid_bytes = len(_INVALID_BYTE.findall(text))
    if not invalid_bytes:
        return text, None
    # A legacy file is seldom valid UTF-8 by chance, so this is UTF-8 with something pasted in.
    if len(_NOT_ASCII.findall(text)) >= 2 * invalid_bytes:
        return _INVALID_BYTE.sub(_as_western, text), _WESTERN
    words = [word.casefold() for word in (*expected, *_USUAL_UNITS)]

    def words_found(page: str) -> int:
        head = raw[:_BYTES_SEARCHED_FOR_WORDS].decode(page, errors="replace").casefold()
        return sum(word in head for word in words)

    page = max(_CODE_PAGES, key=words_found)
    return raw.decode(page, errors="replace"), page


def _utf16_or_utf32(raw: bytes) -> str | None:
    """Name the encoding if it is one of these two."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    head = raw[:_BYTES_SEARCHED_FOR_ZEROS]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) // 4 > 10 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _as_western(invalid_byte: re.Match[str]) -> str:
    return invalid_byte[0].encode(errors="surrogateescape").decode(_WESTERN, errors="replace")
