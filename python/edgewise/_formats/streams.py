"""Opening a file: its compression, its format and its text encoding, all told by its content."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .._base.errors import InputError, warn
from .._base.names import listed
from .options import flag

# Each by a pattern for its first bytes.
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FORMATS = {
    rb"PK\x03\x04": "Excel",
    rb"PAR1(?![\w,;\t |])": "Parquet",
    rb"ARROW1\x00\x00|FEA1(?![\w,;\t |])|\xff{4}": "Feather",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON",
    rb"\x93NUMPY": "NumPy",
    rb"\x89HDF": "HDF5",
    rb"\$FL[23]": "SPSS",
    rb".{40}ASCII SPSS PORT FILE": "SPSS portable",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00": "Stata",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"RD[XA][23]\r?\n|X\n\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n": "R",
}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    rb".{512}\x89HDF": "an HDF5 file such as a chain file, not a table",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalog of labels; give the .sas7bdat file beside it",
}
# What a system adds to a folder, and what people add to a table.
_LITTER = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|~\$[^/]*|Thumbs\.db|desktop\.ini|)")
_DOCUMENT = re.compile(r"(readme|licen[cs]e).*|.*\.(md|pdf|docx?|html?|png|jpe?g)", re.IGNORECASE)
_MOST_WRAPPINGS = 3
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]


@dataclass(frozen=True)
class Source:
    """`open` gives the bytes from their start, as often as it is called. `path` is the file that
    holds just those bytes, if there is one."""

    name: str
    open: Callable[[], IO[bytes]]
    path: Path | None = None

    def head(self, count: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def format(self) -> str:
        head = self.head()
        for mark, cause in _REFUSED.items():
            if re.match(mark, head, re.DOTALL):
                raise InputError(f"{self.name} is {cause}")
        return next((kind for mark, kind in _FORMATS.items() if re.match(mark, head)), "text")

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        if self.path is not None:
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table")
            with self.open() as stream, path.open("wb") as file:
                shutil.copyfileobj(stream, file)
            yield path


def _stored(source: Any) -> Source:
    if isinstance(source, str) and source == "-":
        name, content = "standard input", sys.stdin.buffer.read()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_file():
            return Source(str(path), lambda: path.open("rb"), path)
        name, content = str(path), path.read_bytes()  # a pipe can be read only once
    elif hasattr(source, "read"):
        name, content = str(getattr(source, "name", "the stream")), source.read()
    else:
        raise InputError(f"the table must be a path, an open file or '-', not {type(source)}")
    data = content.encode("utf-8-sig") if isinstance(content, str) else content
    return Source(name, lambda: io.BytesIO(data))


def _member(names: list[str], what: str) -> str:
    files = [name for name in names if not _LITTER.fullmatch(name)]
    tables = [name for name in files if not _DOCUMENT.fullmatch(PurePosixPath(name).name)] or files
    if len(tables) != 1:
        raise InputError(
            f"{what} is an archive of {len(files)} files ({listed(files, 4)}), and not an .xlsx; "
            "unpack it and give the table"
        )
    if len(files) > 1:
        warn(f"of the {len(files)} files in {what}, {tables[0]} is read")
    return tables[0]


def _unwrapped(source: Source) -> Source:
    head = source.head()
    for mark, unpack in _COMPRESSIONS.items():
        if re.match(mark, head):
            return Source(source.name, lambda: unpack(_whole(source)))  # noqa: B023
    if not head.startswith(b"PK\x03\x04"):
        return source
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
    if "[Content_Types].xml" in names:
        if "xl/workbook.bin" in names or not any(name.startswith("xl/") for name in names):
            raise InputError(
                f"{source.name} is an Office file, but no .xlsx; save it so, or as CSV"
            )
        return source
    if "content.xml" in names and "mimetype" in names:
        raise InputError(f"{source.name} is an OpenDocument file; save it as .xlsx or CSV")
    member = _member(names, source.name)
    return Source(source.name, lambda: zipfile.ZipFile(_whole(source)).open(member))


def open_source(given: Any) -> Source:
    source = _stored(given)
    for _ in range(_MOST_WRAPPINGS):
        wrapped, source = source, _unwrapped(source)
        if source is wrapped:
            break
    return source


def _whole(source: Source) -> io.BytesIO:
    return io.BytesIO(source.head(-1))


def _foreign_lines(source: Source) -> bytes:
    """Some of the lines that are not ASCII, unless the whole is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with source.open() as stream:
        while chunk := stream.read(1 << 22):
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                return b"\n".join([line for line in chunk.splitlines() if not line.isascii()][:200])
    return b""


def _code_page(sample: bytes, name: str) -> str:
    # In Western text, letters beyond ASCII stand one or two together.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InputError(f"{name} is not UTF-8 text; save it so, or give {flag('encoding')}")
    return best.encoding


def find_encoding(source: Source, given: str | None) -> str:
    if given is not None:
        try:
            b"a".decode(given, "ignore")
        except LookupError:
            raise InputError(f"{given!r} is not a known encoding") from None
        return "utf-8-sig" if codecs.lookup(given).name == "utf-8" else given
    head = source.head()
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if head[start::2].count(0) > len(head) / 4 > 10 * head[1 - start :: 2].count(0):
                return encoding
        raise InputError(f"{source.name} is not text, nor a table in a format that can be read")
    if not (sample := _foreign_lines(source)):
        return "utf-8"
    encoding = _code_page(sample, source.name)
    word = re.search(r"\w*[^\x00-\x7f]+\w*", sample.decode(encoding, "replace"))
    warn(
        f"{source.name} is not UTF-8, and was read as {encoding}. If {word and word[0][:30]!r} "
        f"looks wrong, give {flag('encoding')}"
    )
    return encoding
