"""Changing a file in steps that happen wholly or not at all, while others read it.

HDF5 rewrites its own tables in place, so a process that dies as it writes can leave them torn. Here
HDF5 is given a file object that holds back every write to bytes that the last commit depends on. A
commit appends those *patches* to the file as a journal, points the header at it, copies them into
place, and clears the header. At every moment the file, with any journal that the header points at
laid over it, is one commit.

Each change of the header raises its generation, which is how a reader knows to start again.
"""

import errno
import io
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._base.system import sync
from .footprint import Footprint
from .locking import borrowed, locked

_MAGIC = b"edgewise"
_HEADER = struct.Struct("<8sQQQI")  # magic, generation, and the journal's offset, length and CRC-32
_PATCH = struct.Struct("<QQ")  # offset and length; the bytes follow


class ChangedError(OSError):
    """A commit came while the file was being read."""


def _patches_in(journal: memoryview) -> Iterator[tuple[int, memoryview]]:
    while len(journal) >= _PATCH.size:
        offset, length = _PATCH.unpack_from(journal)
        yield offset, journal[_PATCH.size : _PATCH.size + length]
        journal = journal[_PATCH.size + length :]


class _PatchedFile(io.RawIOBase):
    """The bytes of a file, with patches laid over them, the latest on top."""

    _file: io.FileIO

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self._position = 0
        self._header = self._bytes_at(0, _HEADER.size)
        self._size = os.fstat(file.fileno()).st_size
        self._patches: dict[tuple[int, int], bytes | memoryview] = {}
        magic, self._generation, offset, length, checksum = _HEADER.unpack(self._header)
        if magic == _MAGIC and length > 0 and offset + length <= self._size:
            journal = memoryview(self._bytes_at(offset, length))
            # One that is not whole was cut off after it had been copied into place.
            if zlib.crc32(journal) == checksum:
                for start, data in _patches_in(journal):
                    if start + len(data) <= offset:
                        self._patch(start, data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        first = self._position
        last = max(first, min(first + len(view), self._size))
        self._fill(first, view)
        for (offset, length), data in self._patches.items():
            start, stop = max(first, offset), min(last, offset + length)
            if start < stop:
                view[start - first : stop - first] = data[start - offset : stop - offset]
        self._position = last
        return last - first

    def close(self) -> None:
        if hasattr(self, "_file"):  # it lacks one if that could not be opened
            self._file.close()
        super().close()

    def _patch(self, offset: int, data: bytes | memoryview) -> None:
        self._patches.pop((offset, len(data)), None)
        self._patches[offset, len(data)] = data

    def _fill(self, offset: int, view: memoryview) -> None:
        self._file.seek(offset)
        while len(view) and (count := self._file.readinto(view)):
            view = view[count:]
        view[:] = bytes(len(view))

    def _bytes_at(self, offset: int, length: int) -> bytearray:
        result = bytearray(length)
        self._fill(offset, memoryview(result))
        return result


class CommittedFile(_PatchedFile):
    """The last commit, to read. It raises ChangedError rather than give a byte of another.

    The pages of the footprint are fetched at once, and no later commit disturbs those. Any others
    that are asked for join the footprint.
    """

    def __init__(self, path: Path, footprint: Footprint) -> None:
        super().__init__(borrowed(path) or io.FileIO(path, "r"))
        self._footprint, self._pages = footprint, dict[int, bytearray]()
        for page in footprint.pages():
            self._position = start = page * footprint.page_size
            self._pages[page] = bytearray(max(0, min(footprint.page_size, self._size - start)))
            super().readinto(self._pages[page])
        self._position = 0
        self.is_overtaken = self._is_stale()

    def readinto(self, buffer: Any) -> int:
        view, size = memoryview(buffer).cast("B"), self._footprint.page_size
        first = self._position
        last = max(first, min(first + len(view), self._size))
        pages = self._footprint.pages_of(first, last)
        if all(page in self._pages for page in pages):
            for page in pages:
                start, stop = max(first, page * size), min(last, (page + 1) * size)
                part = memoryview(self._pages[page])[start - page * size : stop - page * size]
                view[start - first : stop - first] = part
            view[last - first :] = bytes(len(view) - (last - first))
            self._position = last
        else:
            self._footprint.add(first, last)
            super().readinto(view)
            self.is_overtaken |= self._is_stale()
        if self.is_overtaken:
            raise ChangedError
        return last - first

    def _is_stale(self) -> bool:
        return self._bytes_at(0, _HEADER.size) != self._header


class JournalledFile(_PatchedFile):
    """A file to change, of which there is one at a time. Closing it drops what is not committed.

    An error of the disk never reaches HDF5, which cannot recover from one. It waits for `check`.
    """

    def __init__(self, path: Path) -> None:
        self._file = borrowed(path) or locked(path)
        if not self._file.writable():
            self._file.close()
            raise PermissionError(errno.EACCES, "the file is read-only")
        super().__init__(self._file)
        self._protected = self._size
        self._error: OSError | None = None
        if self._patches:  # the last writer ended within a commit
            self._apply()

    def write(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        held = len(view) if self._error else max(0, self._protected - self._position)
        if held < len(view):
            try:
                self._put(self._position + held, view[held:])
            except OSError as error:
                self._error, held = error, len(view)
        if held > 0:
            self._patch(self._position, bytes(view[:held]))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        return self._size

    def check(self) -> None:
        if self._error is not None:
            raise self._error

    def commit(self) -> None:
        self.check()
        start = end = max(self._size, self._protected, *map(sum, self._patches))
        checksum = 0
        try:
            for (offset, length), data in self._patches.items():
                for part in (_PATCH.pack(offset, length), data):
                    self._put(end, part)
                    end, checksum = end + len(part), zlib.crc32(part, checksum)
            sync(self._file.fileno())
            self._point_at(start, end - start, checksum)
            sync(self._file.fileno())
            self._apply()
        except BaseException as error:
            # Nothing more may reach the disk, where it could land on the journal.
            self._error = error if isinstance(error, OSError) else OSError("a commit was cut short")
            raise

    def _apply(self) -> None:
        for (offset, _), data in self._patches.items():
            self._put(offset, data)
        sync(self._file.fileno())
        self._point_at(0, 0, 0)
        self._file.truncate(self._size)
        self._patches.clear()
        self._protected = self._size

    def _point_at(self, offset: int, length: int, checksum: int) -> None:
        self._generation = (self._generation + 1) % 2**64
        self._put(0, _HEADER.pack(_MAGIC, self._generation, offset, length, checksum))

    def _put(self, offset: int, data: bytes | memoryview) -> None:
        view = memoryview(data)
        self._file.seek(offset)
        while len(view):
            view = view[self._file.write(view) :]
