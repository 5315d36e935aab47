"""Text in which cells are separated by commas, semicolons, tabs, bars or spaces."""

import array
import csv
import io
import itertools
import re
import warnings
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import pandas as pd

from .._base.errors import InputError, warn
from .aside import WANTED, is_subject_name
from .heading import Heading, Rows, find_heading, is_comment
from .numbers import MISSING, decimal_mark, ticked_list
from .options import Grid, ReadOptions, flag
from .streams import Source, find_encoding

# Where two fit, the rarer is meant: commas also occur within numbers, and spaces within text.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 500
_SAMPLE_CHARACTERS = 1 << 20

Lines = Iterator[tuple[int, str]]


def _lines(source: Source, encoding: str, options: ReadOptions) -> Lines:
    """Numbered from 1, without those to be skipped at either end."""
    with source.open() as stream:
        numbered = enumerate(io.TextIOWrapper(stream, encoding), 1)
        held: deque[tuple[int, str]] = deque()
        filled = 0
        try:
            for item in itertools.islice(numbered, options.skip or 0, None):
                held.append(item)
                filled += not item[1].isspace()
                while held and filled - (not held[0][1].isspace()) >= options.skip_footer:
                    filled -= not held[0][1].isspace()
                    yield held.popleft()
        except UnicodeError:
            raise InputError(
                f"{source.name} is not all {encoding} text; give {flag('encoding')}"
            ) from None


def _split(lines: Iterable[str], sep: str) -> Iterator[list[str]]:
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    for row in csv.reader(lines, delimiter=sep, skipinitialspace=True):
        yield [cell.strip().strip("\ufeff\x1a\u200b") for cell in row]


def _sample(lines: Lines) -> list[tuple[int, str]]:
    sample, size = [], 0
    for item in itertools.islice(lines, _SAMPLE_LINES):
        sample.append(item)
        size += len(item[1])
        if size > _SAMPLE_CHARACTERS and len(sample) >= 4:
            break
    return sample


def _records(lines: Lines, sep: str, what: str) -> Iterator[tuple[int, str]]:
    """Lines, joined where a cell in quotes runs on."""
    edge = "[ \t]" if sep == " " else re.escape(sep)
    closed = re.compile(rf'(?:^|(?<={edge})) *"[^"]*+(?:""[^"]*+)*+"')
    opened = re.compile(rf'(?:^|{edge}) *"')
    for number, line in lines:
        record = line
        while record.count('"') % 2 and opened.search(closed.sub("", record)):
            following = next(lines, None)
            if following is None or len(record) > len(line) + 100_000:
                raise InputError(f"a quotation mark on line {number} of {what} is never closed")
            record += following[1]
        yield number, record


def _fit(lines: list[str], sep: str) -> float:
    """The share of the lines that it splits into the usual number of cells, two or more."""
    if not any(sep in line for line in lines):
        return 0
    try:
        rows = [row for row in _split(lines, sep) if any(row) and not is_comment(row)]
    except csv.Error:
        return 0
    if sep == " " and any(cell.endswith((",", ";")) for row in rows[-2:] for cell in row):
        return 0
    counts = Counter(len(row) for row in rows if len(row) > 1)
    return max(counts.values(), default=0) / max(len(rows), 1)


def _separator(lines: list[str], what: str) -> str:
    if not any(line.strip() for line in lines):
        raise InputError(f"{what} has no rows of data")
    fits = {sep: _fit(lines, sep) for sep in _SEPARATORS}
    if max(fits.values()) == 0:
        raise InputError(
            f"{what} has one column, or cells that are not separated by commas, semicolons, tabs, "
            f"bars or spaces; give the separator with {flag('sep')}"
        )
    if fits[" "] == 1 > fits[","] and max(fits[sep] for sep in "\t;|") == 0:
        return " "
    return next(sep for sep, fit in fits.items() if fit >= 0.6 * max(fits.values()))


class _Body(io.TextIOBase):
    """The rows of data, for pandas to read. It would fill a short row in silently, so each is
    checked here, and the number of its line is kept."""

    def __init__(self, records: Lines, sep: str, heading: Heading, what: str) -> None:
        self.numbers = array.array("q")
        self.blank: list[int] = []
        self._records, self._sep, self._heading, self._what = records, sep, heading, what
        self.sep = "," if sep == " " else sep

    def read(self, size: int | None = -1) -> str:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.sep, lineterminator="\n")
        sep, separators, blanks = self._sep, self._heading.width - 1, self._sep + " \t\n\x1a"
        for number, record in self._records:
            is_plain = sep != " " and '"' not in record and "\0" not in record
            if is_plain and record.count(sep) == separators and record.strip(blanks):
                text.write(record)
            elif cells := self._cells(number, record):
                writer.writerow(cells)
            else:
                continue
            self.numbers.append(number)
            if size is not None and 0 <= size <= text.tell():
                break
        return text.getvalue()

    def _cells(self, number: int, record: str) -> list[str]:
        width, used = self._heading.width, self._heading.used
        if "\0" in record:
            raise InputError(f"line {number} of {self._what} is damaged: it holds zero bytes")
        cells = next(_split([record], self._sep), [])
        if not any(cells):
            self.blank += [number] * (len(cells) > 1)
            return []
        if len(cells) < used or any(cells[width:]):
            problem = (
                f"lacks column {len(cells) + 1}"
                if len(cells) < used
                else f"has a column {width + 1}"
            )
            cure = (
                f"remove it, or give {flag('skip_footer')} if it is under the table"
                if sum(map(bool, cells)) == 1
                else "look for a cell that is lost or holds an unquoted separator"
            )
            raise InputError(
                f"line {number} of {self._what} {problem}: it has {len(cells)} cells, and the "
                f"{'header' if self._heading.names else 'table'} has {used}; {cure}"
            )
        return (cells + [""] * width)[:width]


@cache
def _precision() -> dict[str, Any]:
    """Older pandas keeps only the first 17 digits of a number, leading zeros and all."""
    tiny = pd.read_csv(io.StringIO("0.000000000000000012345"), header=None).iloc[0, 0]
    return {} if tiny == 1.2345e-17 else {"float_precision": "round_trip"}


def _parse(body: _Body, decimal: str | None, **options: Any) -> pd.DataFrame:
    spellings = {spelt for word in MISSING for spelt in (word, word.upper())} | {"NaN"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        stream: Any = body
        frame: pd.DataFrame = pd.read_csv(
            stream,
            sep=body.sep,
            header=None,
            skipinitialspace=True,
            decimal=decimal or ".",
            na_values=sorted(spellings),
            keep_default_na=False,
            **_precision(),
            **options,
        )
    return frame


def _may_lose_labels(name: Any, cells: Sequence[str], *, is_whole: bool) -> bool:
    """If the column is read as numbers, by its name and its first cells."""
    if is_subject_name(name):
        return not is_whole or any(cell[:1] == "0" and cell != "0" for cell in cells)
    padded = {cell[:-1] for cell in cells if cell[-1:] == "0" and "." in cell}
    return not is_whole and not padded.isdisjoint(cells)


def read_delimited(source: Source, options: ReadOptions) -> Grid:
    what, encoding = source.name, find_encoding(source, options.encoding)
    sample = _sample(_lines(source, encoding, options))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0][1]) if sample else None  # Excel's own line
    sample = sample[bool(declared) :]
    sep = options.sep or (
        declared[1] if declared else _separator([line for _, line in sample], what)
    )

    def records() -> Lines:
        lines = itertools.islice(_lines(source, encoding, options), bool(declared), None)
        return _records(lines, sep, what)

    last = sample[-1][0] if sample else 0
    texts = [text for _, text in itertools.takewhile(lambda item: item[0] <= last, records())]
    rows: Rows = [next(_split([text], sep), []) for text in texts]
    options.require_width(max(map(len, rows), default=0), what)
    heading = find_heading(rows, options, what)
    columns = list(itertools.zip_longest(*rows[heading.first :], fillvalue=""))
    decimal = options.decimal or decimal_mark(columns, what, point_is_usual=sep != ";")

    def body() -> _Body:
        return _Body(itertools.islice(records(), heading.first, None), sep, heading, what)

    read = body()
    frame = _parse(read, decimal)
    # pandas reads what it can of a column that is not all numbers, so those are read again as text.
    doubtful = {j for j, cells in enumerate(columns) if decimal == "," and ticked_list(cells)}
    if heading.names is not None and heading.names[0] == "":
        doubtful.add(0)
    labels = (*WANTED.get().labels, *options.roles)
    names = (heading.names or [""] * heading.width)[: frame.shape[1]]
    for j, (name, cells) in enumerate(zip(names, columns, strict=False)):
        if name in labels or _may_lose_labels(name, cells, is_whole=frame[j].dtype.kind == "i"):
            doubtful.add(j)
    if unread := [
        j for j, kind in enumerate(frame.dtypes) if kind.kind not in "if" or j in doubtful
    ]:
        frame[unread] = _parse(body(), decimal, usecols=unread, dtype=object, na_filter=False)
    if within := [number for number in read.blank if number < read.numbers[-1]]:
        warn(f"{len(within)} empty rows of {what}, the first on line {within[0]}, were left out")
    return Grid(
        frame,
        heading.names,
        lambda row, column: f"line {read.numbers[row]}, column {column + 1}",
        decimal,
        aside=heading.aside,
    )
