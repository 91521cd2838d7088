"""Finds the files that make up a recording, and opens them as text, within limits."""

import codecs
import io
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

from ticlog.errors import RecordingError
from ticlog.recordings.workbooks import Workbook, is_workbook

MAX_FILE_BYTES = 128 * 2**30  # a week of the widest export, SensorLog at 100 Hz, is 50 GiB
MAX_FILES = 1000
MAX_COMPRESSION_RATIO = 200  # sensor readings compress about 3 to 10 times
_SMALL_MEMBER_BYTES = 64 * 2**20  # quick to unpack, however well it was compressed

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json")
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes show."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if abs(even - odd) > min(len(start), 200) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


@dataclass(frozen=True)
class SourceFile:
    """A file on disk, one member of a zip, or one sheet of a workbook."""

    path: Path
    member: str = ""
    workbook: Workbook | None = None

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.member.replace("\\", "/") or self.path.name).stem

    def first_bytes(self, count: int) -> bytes:
        with self.binary() as raw:
            return raw.read(count)

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        """The decoded content. Only units and free text hold non-ASCII, so none is fatal."""
        with self.binary() as raw:
            encoding = encoding_of(raw.read(200))
            raw.seek(0)
            yield io.TextIOWrapper(raw, encoding, errors="replace")

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                if self.workbook:
                    yield stack.enter_context(self.workbook.sheets[self.member].open("rb"))
                elif self.member:
                    archive = stack.enter_context(ZipFile(self.path))
                    yield stack.enter_context(archive.open(self.member))
                else:
                    yield stack.enter_context(self.path.open("rb"))
        except (BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
            raise RecordingError(f"{self} is damaged ({error}); export it again") from error
        except OSError as error:
            raise unreadable(self.path, error) from error


def unreadable(path: Path, error: OSError) -> RecordingError:
    if isinstance(error, FileNotFoundError):
        return RecordingError(f"{path} does not exist; check the name and the folder")
    return RecordingError(f"cannot read {path} ({error.strerror or error}); check the file")


def check_file(path: Path, limit_bytes: int) -> None:
    """Refuse what is not a plain file with content, of at most `limit_bytes`."""
    size = path.stat().st_size
    if not path.is_file():
        raise RecordingError(f"{path} is not a plain file; save the data to a file and give that")
    if size == 0:
        raise RecordingError(f"{path} is empty; export or record it again")
    if size > limit_bytes:
        raise _too_large(path, limit_bytes)


def find_sources(path: Path) -> list[SourceFile]:
    """The file itself, or the tables in a folder, a zip or a workbook."""
    try:
        if path.is_dir():
            return _folder_sources(path)
        check_file(path, MAX_FILE_BYTES)
        if is_workbook(path):
            workbook = Workbook(path)
            return [SourceFile(path, name, workbook) for name in workbook.sheets]
        with path.open("rb") as file:
            is_zip = file.read(4) in _ZIP_MAGIC
        return _zip_sources(path) if is_zip else [SourceFile(path)]
    except OSError as error:
        raise unreadable(path, error) from error


def _folder_sources(folder: Path) -> list[SourceFile]:
    # Deep enough for an unzipped export's own folder, and its meta/ inside that.
    found = (path for depth in ("*", "*/*", "*/*/*") for path in folder.glob(depth))
    paths = list(islice(found, MAX_FILES + 1))
    if len(paths) > MAX_FILES:
        raise _too_many(folder)
    tables = sorted(p for p in paths if _is_table(p.name) and p.is_file())
    for path in tables:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(path, MAX_FILE_BYTES)
    return [SourceFile(path) for path in tables]


def _zip_sources(path: Path) -> list[SourceFile]:
    try:
        with ZipFile(path) as archive:
            members = archive.infolist()
    except (BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        raise RecordingError(f"{path} is a damaged or cut-off zip; export it again") from error
    if len(members) > MAX_FILES:
        raise _too_many(path)
    if sum(member.file_size for member in members) > MAX_FILE_BYTES:
        raise _too_large(path, MAX_FILE_BYTES)
    tables = [member for member in members if _is_table(PurePosixPath(member.filename).name)]
    for member in tables:
        _check_member(path, member)
    return [SourceFile(path, name) for name in sorted(member.filename for member in tables)]


def _check_member(path: Path, member: ZipInfo) -> None:
    if member.flag_bits & 1:
        raise RecordingError(f"{path} has a password; unzip it and give the folder")
    if member.file_size > max(_SMALL_MEMBER_BYTES, MAX_COMPRESSION_RATIO * member.compress_size):
        raise RecordingError(
            f"{path} would unpack to over {MAX_COMPRESSION_RATIO} times its size, which is the "
            "limit; if you trust it, unzip it and give the folder"
        )


def _is_table(name: str) -> bool:
    return name.lower().endswith(_TABLE_SUFFIXES) and not name.startswith(".")


def _too_large(path: Path, limit_bytes: int) -> RecordingError:
    limit = f"{limit_bytes >> 30} GiB" if limit_bytes >> 30 else f"{limit_bytes >> 20} MiB"
    return RecordingError(f"{path} is larger than the limit of {limit}; split it into parts")


def _too_many(path: Path) -> RecordingError:
    return RecordingError(
        f"{path} holds more than the limit of {MAX_FILES} files; give one recording's own files"
    )
