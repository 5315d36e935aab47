"""The limits that Linux's control groups put on this process, as under Slurm and Kubernetes.

A limit binds everything below it, so the process's own group and all its ancestors are read.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _folders(controller: str) -> Iterator[Path]:
    """In the controller's hierarchy of version 1, and in the one hierarchy of version 2."""
    own = {}
    for names, group in re.findall(r"^\d+:([^:\n]*):(.*)$", _text(Path("/proc/self/cgroup")), re.M):
        if not names or controller in names.split(","):
            own["cgroup" if names else "cgroup2"] = PurePosixPath(group)
    mount = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, point, kind, options in re.findall(mount, _text(Path("/proc/self/mountinfo")), re.M):
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            # A container mounts only its own part of the hierarchy.
            group, top = own[kind], _unescaped(root)
            below = group.relative_to(top).parts if group.is_relative_to(top) else ()
            for depth in range(len(below) + 1):
                yield Path(_unescaped(point), *below[:depth])


def _numbers(folder: Path, *names: str) -> list[int]:
    """No limit is written as "max" or as -1, and is left out."""
    words = " ".join(_text(folder / name) for name in names).split()
    return [int(word) for word in words if word.isdecimal() and int(word) > 0]


def cpu_quota() -> float:
    """In cores, or infinity."""
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    found = (_numbers(folder, *names) for folder in _folders("cpu"))
    return min((each[0] / each[1] for each in found if len(each) == 2), default=math.inf)


def memory_limit() -> float:
    """In bytes, or infinity."""
    names = "memory.max", "memory.limit_in_bytes"
    limits = (limit for folder in _folders("memory") for limit in _numbers(folder, *names))
    return min(limits, default=math.inf)
