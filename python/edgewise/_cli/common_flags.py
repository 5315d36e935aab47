"""Flags that several commands have."""

import argparse
from collections.abc import Callable

# Adds a command, given its name, its line in the list of commands, and its description.
Command = Callable[[str, str, str], argparse.ArgumentParser]


def add_output(parser: argparse._ActionsContainer, text: str) -> None:
    parser.add_argument("-o", "--output", dest="path", metavar="FILE", help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")


def add_numbers(parser: argparse._ActionsContainer, *flags: tuple[str, type, str]) -> None:
    for name, kind, text in flags:
        parser.add_argument(f"--{name}", type=kind, metavar="N" if kind is int else "X", help=text)


def _margin(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number or 'none', not {text!r}") from None


def add_standard(parser: argparse._ActionsContainer) -> None:
    add_numbers(parser, ("threshold", float, "present above this Bayes factor (default 10)"))
    parser.add_argument(
        "--margin",
        type=_margin,
        metavar="X",
        help="absent if the own 95%% interval lies within X of zero (default 0.1); 'none' goes by "
        "the Bayes factor alone",
    )


def add_local(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--individual", metavar="ID", help="after fit --subject: this person's own")
    parser.add_argument("--at", metavar="VALUE", help="after fit --moderator: those at this value")


def add_parts(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--population", metavar="LABEL", help="after fit --by: this group's own")
    parser.add_argument(
        "--between",
        action="store_true",
        help="after fit --subject: the network between subjects, not that within them",
    )
