"""The parts of a file that a piece of reading touches."""

_SMALLEST_PAGE, _LARGEST_PAGE = 1 << 16, 1 << 22
_MOST_BYTES = 1 << 28


class Footprint:
    """What earlier attempts at the reading asked for, so that the next can fetch it all at once.

    HDF5 takes far longer to find its way through a file than the system takes to deliver the bytes.
    A burst of plain reads fits between two commits where the reading itself never would.
    """

    def __init__(self) -> None:
        self.page_size = _SMALLEST_PAGE
        self._pages: set[int] = set()

    def pages_of(self, start: int, stop: int) -> range:
        return range(start // self.page_size, -(-stop // self.page_size))

    def add(self, start: int, stop: int) -> None:
        self._pages.update(self.pages_of(start, stop))

    def widen(self) -> None:
        """After an attempt that was cut short. What it had yet to read is mostly near the rest."""
        if self.page_size < _LARGEST_PAGE:
            self.page_size *= 2
            self._pages = {page // 2 for page in self._pages}

    def pages(self) -> list[int]:
        return sorted(self._pages)[: _MOST_BYTES // self.page_size]
