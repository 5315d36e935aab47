"""The package rdata's parser, taught to pass over what a table never holds: the raw bytes, weak
references and marks that models, functions and environments bring into a workspace."""

import importlib
import sys
from typing import Any

from .._base.optional import optional

# The codes of R's serialisation, from serialize.c.
_WEAK_REFERENCE, _RAW, _LIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES = 23, 24, 239, 240
_REPEATED_CODE, _PERSISTENT, _PACKAGE, _NAMESPACE, _NOTHING = 244, 247, 248, 249, 254
_BASE_NAMESPACE, _UNBOUND = 250, 252
_OF_BYTE_CODE = (2, 6, 21, _CALL_WITH_ATTRIBUTES, 243, _REPEATED_CODE)
_HAS_ATTRIBUTES = 1 << 9
# Each item of a linked list is one call deeper, and a workspace is such a list.
_MOST_DEPTH = 200_000


class _Lenient:
    """It reads the code of each object first, and hands on one that the parser knows."""

    _again: tuple[int, ...] = ()

    def parse_int(self) -> int:
        if self._again:
            number, self._again = self._again[0], self._again[1:]
            return number
        return int(super().parse_int())  # type: ignore[misc]

    def _skip_bytes(self: Any, count: int) -> None:
        if self.is_text:
            for _ in range(count):
                self._readline()
        else:
            self.parse_string(count)

    def parse_R_object(
        self, references: Any = None, repeats: Any = None, info_int: int | None = None
    ) -> Any:
        references, usual = [] if references is None else references, super().parse_R_object  # type: ignore[misc]
        if info_int == _REPEATED_CODE:
            place, code = self.parse_int(), self.parse_int()
            self._again = place, _CALL_WITH_ATTRIBUTES if code == _LIST_WITH_ATTRIBUTES else code
        if info_int == _LIST_WITH_ATTRIBUTES:
            info_int = _CALL_WITH_ATTRIBUTES
        if info_int in _OF_BYTE_CODE:
            return usual(references, repeats, info_int)
        repeats = None  # byte code within any other object has a list of its own
        flags = self.parse_int()
        if (code := flags & 0xFF) in (_PERSISTENT, _PACKAGE):
            flags = _NAMESPACE
        elif code in (_WEAK_REFERENCE, _RAW, _BASE_NAMESPACE, _UNBOUND):
            self._skip_bytes(self.parse_int() if code == _RAW else 0)
            self._again = (_NOTHING,)
            nothing = usual(references, repeats)
            references.extend([nothing] * (code == _WEAK_REFERENCE))
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references, repeats)
            return nothing
        self._again = (flags,)
        return usual(references, repeats)


def parsed(content: bytes) -> Any:
    """Of a file that is not compressed."""
    library = optional("rdata", "r", "reading R files").parser
    body = content.partition(b"\n")[2] if content[:2] == b"RD" else content
    mark, _, body = body.partition(b"\n")
    kind = "XDR" if mark == b"X" else "ASCII"
    base = getattr(importlib.import_module(f"rdata.parser._{kind.lower()}"), f"Parser{kind}")
    parser = type("Parser", (_Lenient, base), {"is_text": kind == "ASCII"})(
        memoryview(body), expand_altrep=True, altrep_constructor_dict=library.DEFAULT_ALTREP_MAP
    )
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(max(depth, _MOST_DEPTH))
    try:
        result = parser.parse_all()
    finally:
        sys.setrecursionlimit(depth)
    parser.check_complete()
    return result
