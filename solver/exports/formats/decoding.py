"""From a file's bytes to its lines."""

import codecs
import re

from solver.errors import InputError, LimitError
from solver.spec import excerpt

MOST_LINES = 3_000_000
LONGEST_LINE = 100_000

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SAVE_AS_CSV = "Save or export the sales as CSV or .xlsx."
_UNPACK = "Unpack it, and use the CSV inside."
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": f"an .xls workbook, or one with a password. {_SAVE_AS_CSV}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": f"compressed. {_UNPACK}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP": f"an image. {_SAVE_AS_CSV}",
    rb"%PDF-": f"a PDF. {_SAVE_AS_CSV}",
    rb"PAR1\x15": f"Parquet. {_SAVE_AS_CSV}",
    rb"SQLite format 3": f"a database. {_SAVE_AS_CSV}",
}
_MARKUP = re.compile(r"\s{0,99}(<\?xml|<!doctype|<html|<table)", re.I)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
# What "surrogateescape" makes of a byte that is not UTF-8, and that byte in Western Windows.
_STRAY_RUN = re.compile("[\udc80-\udcff]{4}")
_STRAY_AS_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}
_WINDOWS_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_SAMPLE = 65_536


def decode_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a warning if the encoding had to be guessed."""
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"This file is not CSV: it is {description}")
    text, warnings = _decode(data, encoding)
    # DOS ends a file with Ctrl-Z, and joined exports keep their byte-order marks.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    # A description may hold a stray control character. In random bytes, one in twelve is one.
    if len(_CONTROL_CHARACTER.findall(text, 0, _SAMPLE)) > min(len(text), _SAMPLE) / 50:
        if encoding:
            raise InputError(f"Read as {encoding}, this file is not text.", ("encoding",))
        raise InputError(f"This file is not CSV: it holds binary data. {_SAVE_AS_CSV}")
    if _MARKUP.match(text):
        raise InputError(f"This file is not CSV: it looks like XML or HTML. {_SAVE_AS_CSV}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, warnings


def split_lines(text: str) -> list[str]:
    """The lines without their ends, if they are within the limits."""
    if text.count("\n") > MOST_LINES:
        raise LimitError(f"The file has more than the limit of {MOST_LINES:,} lines.")
    if (zero := text.find("\x00")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(
            f"Line {line} has a NUL byte, at {excerpt(text[zero : zero + 20])}, so the file is "
            "damaged or has parts in another encoding. Export it again as UTF-8."
        )
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > LONGEST_LINE:
        raise LimitError(
            f"Line {lines.index(longest) + 1} has {len(longest):,} characters, and the limit is "
            f"{LONGEST_LINE:,}. Each sale needs a line of its own."
        )
    return lines


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    known = next(marked, None) or encoding or _unmarked_utf16(data[:_SAMPLE])
    try:
        return data.decode(known or "utf-8"), []
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        if known:
            raise InputError(
                f"Line {line} is not valid {known}. Save the file again as UTF-8, or set "
                "'encoding' to the one that it has.",
                ("encoding",),
            ) from None
    text = data.decode("utf-8", "surrogateescape")
    page = "cp1252"
    if _STRAY_RUN.search(text):
        page = _guess_code_page(data)
        # Escapes keep two names apart even where the code page has no letter for their bytes.
        text = data.decode(page, "backslashreplace")
    else:
        # Western accents come one or two at a time, which is too little for a detector. What is
        # valid UTF-8 stays so, since exports that were joined may differ in encoding.
        text = text.translate(_STRAY_AS_WESTERN)
    return text, [
        f"Line {line} is not UTF-8, so it was read as {page}. Set 'encoding' if that is wrong."
    ]


def _unmarked_utf16(sample: bytes) -> str | None:
    """Digits and delimiters leave a zero in every other byte."""
    even = sample[::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str:
    start = re.search(rb"[\x80-\xff]", data)
    sample = data[start.start() if start else 0 :][:_SAMPLE]
    # Digits and delimiters would drown the few words. The sample's end may cut the last.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)
    from charset_normalizer import from_bytes  # Slow to import, and seldom needed.

    best = from_bytes(b" ".join(words[:-1] or words), cp_isolation=_WINDOWS_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
