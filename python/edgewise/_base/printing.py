"""Printing any text where standard output is not Unicode, as in a pipe on Windows."""

import codecs
import io
import sys

_HANDLER = "edgewise"
_IN_ASCII = {"≤": "<=", "≥": ">=", "×": "x", "±": "+/-", "…": "...", "–": "-", "→": "->"}


def _stand_in(error: UnicodeError) -> tuple[bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return letter.encode("ascii", "surrogateescape"), error.start + 1
    return _IN_ASCII.get(letter, letter).encode("ascii", "backslashreplace"), error.start + 1


def escape_what_cannot_be_printed() -> None:
    """Have standard output do as standard error always does, where it would raise an error.

    The user's own names are in summaries, messages and pandas' tables alike, so only the stream can
    mend them all. Whatever could be printed before is printed as before.
    """
    stream = sys.stdout
    if (
        isinstance(stream, io.TextIOWrapper)
        and not stream.closed
        and stream.errors in ("strict", "surrogateescape")
        and not codecs.lookup(stream.encoding).name.startswith("utf")
    ):
        codecs.register_error(_HANDLER, _stand_in)
        stream.reconfigure(errors=_HANDLER)
