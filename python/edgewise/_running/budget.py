"""The time that a run may take."""

import math
import threading
import time

# Committing the chains and then judging them takes about this many times as long as the commits.
_COMMITS_TO_FINISH = 3


def now() -> float:
    return time.monotonic()


class Budget:
    """It is over when Ctrl-C was pressed, or when only the time to finish is left."""

    def __init__(self, seconds: float | None = None, began: float | None = None) -> None:
        self._seconds = seconds or math.inf
        self._deadline = (now() if began is None else began) + self._seconds
        self._reserve = 0.0
        self._is_spent = False
        self.interrupted = threading.Event()

    def reserve_for(self, seconds_of_commits: float) -> None:
        """The chains of a small run need none, and may use all of their time."""
        self._reserve = min(max(_COMMITS_TO_FINISH * seconds_of_commits - 1, 0), self._seconds / 2)

    def is_over(self) -> bool:
        self._is_spent = self._is_spent or now() > self._deadline - self._reserve
        return self._is_spent or self.interrupted.is_set()

    def left_to_finish(self) -> float:
        return self._reserve if self._is_spent and not self.interrupted.is_set() else 0
