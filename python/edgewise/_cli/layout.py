"""How help is laid out."""

import argparse
import textwrap

_WIDEST = 100
# Room for the longest command, which argparse measures without its indent.
_LEAST_COLUMN = 16


def _wrapped(text: str, width: int) -> list[str]:
    """Flags and the names of models hold hyphens, and must stay whole."""
    return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)


class Layout(argparse.HelpFormatter):
    """Wraps each line of a description, but for those that are indented, such as examples."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26)
        self._width = min(self._width, _WIDEST)
        self._action_max_length = _LEAST_COLUMN

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        parts = (
            [line] if line[:1] in ("", " ") else _wrapped(line, width - len(indent))
            for line in text.splitlines()
        )
        return textwrap.indent("\n".join(line for part in parts for line in part), indent)

    def _split_lines(self, text: str, width: int) -> list[str]:
        return _wrapped(text, width)


def with_examples(text: str, *examples: tuple[str, str]) -> str:
    """Each example is what it does, and the arguments after `edgewise`."""
    lines = [f"  # {purpose}\n  edgewise {arguments}" for purpose, arguments in examples]
    return "\n".join([text, "", "examples:" if lines[1:] else "example:", *lines])
