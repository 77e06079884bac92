"""Turn a text file into a string, however an editor or a spreadsheet saved it."""

import math

from lamprey.errors import InputError

# Among all encodings a few accents are too little to go by, so only these are considered.
WESTERN = ["cp1252", "latin_1"]
_OF_BYTES = ["utf_8", *WESTERN]
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]


def encoding_of(raw: bytes) -> str:
    from charset_normalizer import from_bytes  # jobs read no text, and should start quickly

    candidates = _WIDE if b"\0" in raw.rstrip(b"\0") else _OF_BYTES
    # Numbers and formulas are not prose, so no reading is too much of a mess.
    readings = from_bytes(raw, cp_isolation=candidates, threshold=math.inf)
    fitting = [name for reading in readings for name in reading.could_be_from_charset]
    return next((name for name in (*_OF_BYTES, *fitting) if name in fitting), "utf_8")


def decode(raw: bytes, place: str, encoding: str | None = None) -> str:
    """Text with Unix line ends and no byte-order mark."""
    encoding = encoding or encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{place}: cannot be read as {encoding} text ({error}). Save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
