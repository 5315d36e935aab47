"""Cutting long native work into calls short enough for Ctrl-C and progress to get a turn."""

_SECONDS_PER_CALL = 0.25


def next_batch(size: int, seconds: float) -> int:
    """How many items to ask for, after a call that took `seconds` for `size` of them."""
    return max(1, int(size * min(8.0, _SECONDS_PER_CALL / max(seconds, 1e-9))))
