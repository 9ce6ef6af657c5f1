"""Writing to standard output and standard error, whose readers may have gone."""

import os
from contextlib import suppress
from typing import TextIO


def write_output(stream: TextIO | None, text: str) -> None:
    """Write and flush. A closed stream or pipe takes nothing; other failures raise OSError."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _discard_rest(stream)
        if not isinstance(error, BrokenPipeError):
            raise


def write_if_possible(stream: TextIO | None, text: str) -> None:
    """Write and flush a text whose loss must change nothing."""
    with suppress(OSError):
        write_output(stream, text)


def _discard_rest(stream: TextIO) -> None:
    """Lead the stream to the null device. Else Python's last flush fails, and it exits with 120."""
    with suppress(OSError), open(os.devnull, "wb") as null_device:
        os.dup2(null_device.fileno(), stream.fileno())
