"""The entry point: results to standard output, and everything else to standard error."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from .._base.errors import InputError, NumericalError
from .._base.system import is_closed_pipe
from .arguments import build_parser


def _failures() -> tuple[type[Exception], ...]:
    from concurrent.futures import BrokenExecutor

    return InputError, NumericalError, BrokenExecutor, MemoryError, OSError, ModuleNotFoundError


@contextmanager
def _loading() -> Iterator[None]:
    """What imports make lives as long as the process, so searching it for garbage wastes time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"edgewise: warning: {message}", file=sys.stderr)


def _command(name: str) -> Callable[..., int]:
    if name == "demo":
        from .demo import demo

        return demo
    from . import commands

    command: Callable[..., int] = getattr(commands, name)
    return command


def _run(arguments: Sequence[str] | None) -> int:
    """Without `arguments` the process is this command's own, and so is its garbage collector."""
    loading = _loading if arguments is None else nullcontext
    if arguments is None:
        arguments = sys.argv[1:]
        atexit.register(gc.freeze)
    with loading():
        parser = build_parser(for_fit=not {"fit", "check"}.isdisjoint(arguments))
    options = vars(parser.parse_args(arguments))
    if options.pop("version"):
        from .._base.version import __version__

        print(f"edgewise {__version__}")
        return 0
    if (name := options.pop("command")) is None:
        parser.print_help()
        return 0
    with loading():
        command = _command(name)
    code = command(**options)
    sys.stdout.flush()
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A legacy code page cannot hold every name, and that of a file may be no text at all.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            return _run(arguments)
        except KeyboardInterrupt as interrupt:
            print(f"edgewise: interrupted {interrupt}".rstrip(), file=sys.stderr)
            return 130
        except _failures() as error:
            if is_closed_pipe(error):  # as in `edgewise edges run.h5 | head`
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return 141
            print(f"edgewise: error: {str(error) or 'out of memory'}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
