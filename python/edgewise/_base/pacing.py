"""Cutting long native work into calls short enough for Ctrl-C and progress to get a turn."""


def next_batch(size: int, seconds: float, wanted: float = 0.25) -> int:
    """How many items to ask for, after a call that took `seconds` for `size` of them."""
    return max(1, int(size * min(8.0, wanted / max(seconds, 1e-9))))
