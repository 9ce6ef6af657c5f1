"""Progress on standard error: one line that is rewritten on a terminal, an occasional line elsewhere."""

import sys
import time


class Reporter:
    def __init__(self) -> None:
        self._terminal, self._last, self._shown = sys.stderr.isatty(), time.monotonic(), False

    def __call__(self, label: str, done: int, total: int) -> None:
        if time.monotonic() - self._last < (0.2 if self._terminal else 2.0):
            return
        self._last, self._shown = time.monotonic(), True
        text = (
            f"{label}: {done:,} of {total:,}" if total else f"{label}: {done:,}" if done else label
        )
        print(
            f"\r\x1b[K{text}" if self._terminal else text,
            end="" if self._terminal else "\n",
            file=sys.stderr,
            flush=True,
        )

    def clear(self) -> None:
        if self._terminal and self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
