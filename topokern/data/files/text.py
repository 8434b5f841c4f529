"""Decodes text however it was saved. Data files, label files and specs all come through here."""

import codecs
import unicodedata

from topokern.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NEVER_IN_TEXT = (*map(chr, range(1, 9)), "\0" * 64)
_ESCAPED_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, with plain line ends, and a note if its encoding had to be guessed."""
    encoding, note = _marked_encoding(content) or encoding, None
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"is not {encoding} text ({error}); set --encoding") from None
        # Numbers are the same in every legacy code page, so a guess can only spoil names.
        text = content.decode("utf-8", "surrogateescape").translate(_ESCAPED_BYTES)
        note = "is not UTF-8, and was read as Windows-1252"
    if any(map(text[:4096].__contains__, _NEVER_IN_TEXT)):
        raise InputError("is not a text file; if its extension is wrong, set --format")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, note


def clean_name(text: str) -> str:
    """One spelling for names that look alike, whichever system stored their accents."""
    if text.isascii():
        return text.replace("\0", "").strip()
    # In an ASCII locale, a UTF-8 file name arrives as escaped bytes.
    text = text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")
    readable = text.translate(_ESCAPED_BYTES).replace("\0", "")
    return unicodedata.normalize("NFC", readable).strip()


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.startswith(codecs.BOM_UTF8):
        return None
    start = content[:200]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > 0.35 * len(start) and start[low::2].count(0) <= 1:
            return encoding
    return None
