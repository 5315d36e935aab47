"""Opening a file: its compression, its format and its text encoding, all told by its content."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from .._base.errors import InputError, warn
from .options import flag

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FORMATS = {b"PK\x03\x04": "zip", b"PAR1": "parquet", b"\x93NUMPY": "npy"}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file such as a chain file, not a table",
    b"$FL": "an SPSS file; read it with pandas.read_spss, or save it as CSV",
    b"RDX": "an R data file; save the table with write.csv",
    b"X\n\x00\x00": "an R data file; save the table with write.csv",
}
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
    """`open` gives the bytes from their start, as often as it is called."""

    name: str
    open: Callable[[], IO[bytes]]

    def head(self, count: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def format(self) -> str:
        head = self.head()
        for mark, cause in _REFUSED.items():
            if head.startswith(mark) or (head[512:].startswith(mark) and mark == b"\x89HDF"):
                raise InputError(f"{self.name} is {cause}")
        return next((name for mark, name in _FORMATS.items() if head.startswith(mark)), "text")


def _stored(source: Any) -> Source:
    if isinstance(source, str) and source == "-":
        name, content = "standard input", sys.stdin.buffer.read()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_file():
            return Source(str(path), lambda: path.open("rb"))
        name, content = str(path), path.read_bytes()  # a pipe can be read only once
    elif hasattr(source, "read"):
        name, content = str(getattr(source, "name", "the stream")), source.read()
    else:
        raise InputError(f"the table must be a path, an open file or '-', not {type(source)}")
    data = content.encode("utf-8-sig") if isinstance(content, str) else content
    return Source(name, lambda: io.BytesIO(data))


def open_source(source: Any) -> Source:
    stored = _stored(source)
    head = stored.head()
    for mark, unpack in _COMPRESSIONS.items():
        if head.startswith(mark):
            return Source(stored.name, lambda: unpack(_whole(stored)))  # noqa: B023
    if not head.startswith(b"PK\x03\x04"):
        return stored
    with stored.open() as stream, zipfile.ZipFile(stream) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    if "[Content_Types].xml" in names:
        return stored
    if len(names) != 1:
        raise InputError(f"{stored.name} is an archive of {len(names)} files, and not an .xlsx")
    return Source(stored.name, lambda: zipfile.ZipFile(_whole(stored)).open(names[0]))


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
        raise InputError(f"{source.name} is not text, nor an .xlsx, Parquet or .npy file")
    if not (sample := _foreign_lines(source)):
        return "utf-8"
    encoding = _code_page(sample, source.name)
    word = re.search(r"\w*[^\x00-\x7f]+\w*", sample.decode(encoding, "replace"))
    warn(
        f"{source.name} is not UTF-8, and was read as {encoding}. If {word and word[0][:30]!r} "
        f"looks wrong, give {flag('encoding')}"
    )
    return encoding
