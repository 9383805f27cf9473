"""Unpacking gzip and zip files, in no more memory than the limit allows."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from solver.errors import InputError, LimitError

#: The most that a file may unpack to where the caller sets no limit.
DEFAULT_MAX_BYTES = 2**28

_CHUNK = 2**18
_MOST_MEMBERS = 2000
_WORKBOOK_MEMBER = "xl/workbook.xml"
# The zipfile module unpacks other methods without regard to how much was asked for.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unpack(data: bytes, max_bytes: int) -> bytes:
    """The content of a gzip file, or of a zip archive of one file. Other data is left as it is.

    Raises LimitError if that content, or a workbook's, is larger than `max_bytes`.
    """
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, max_bytes)
    if not is_zip(data):
        return data
    with _open_zip(data, max_bytes) as archive:
        if _WORKBOOK_MEMBER in archive.namelist():
            return data
        # macOS adds a hidden file beside each real one.
        files = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.rpartition("/")[2].startswith(".")
        ]
        if len(files) != 1:
            raise InputError(
                f"This zip archive holds {len(files)} files and is not an .xlsx workbook. Send "
                "the one file of sales, or save it as CSV or .xlsx."
            )
        return _read_member(archive, files[0])


def zip_members(data: bytes, max_bytes: int) -> dict[str, bytes]:
    """The content of each file in a zip archive, by name."""
    with _open_zip(data, max_bytes) as archive:
        return {member.filename: _read_member(archive, member) for member in archive.infolist()}


def _gunzip(data: bytes, max_bytes: int) -> bytes:
    """In chunks, since one read would allocate the whole limit however small the file."""
    content = BytesIO()
    with _reporting_damage("gzip file"), gzip.GzipFile(fileobj=BytesIO(data)) as stream:
        while chunk := stream.read(_CHUNK):
            _check_size(content.tell() + len(chunk), max_bytes)
            content.write(chunk)
    return content.getvalue()


@contextmanager
def _open_zip(data: bytes, max_bytes: int) -> Iterator[zipfile.ZipFile]:
    # Counted before the directory is parsed, which takes far more memory than it takes bytes.
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise LimitError(f"The archive has more than the limit of {_MOST_MEMBERS:,} files.")
    with _reporting_damage("workbook or zip archive"), zipfile.ZipFile(BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), max_bytes)
        yield archive


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1 or member.compress_type not in _BOUNDED_METHODS:
        raise InputError(
            "The archive has a password or an unusual compression. Unpack it, and send the file."
        )
    with archive.open(member) as stream:
        # Asking for no more than the declared size keeps a false one from using more memory.
        return stream.read(member.file_size + 1)


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise LimitError(
            f"The file unpacks to more than the limit of {max_bytes:,} bytes. Send fewer rows or "
            "columns, or raise 'max_body_bytes'."
        )


@contextmanager
def _reporting_damage(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, NotImplementedError, zlib.error, zipfile.BadZipFile):
        raise InputError(f"This {what} is damaged or cut short. Export it again.") from None
