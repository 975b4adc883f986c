"""Turns signals to end into a flag, so that work ends at a point of its own choosing."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_requests() -> Iterator[list[signal.Signals]]:
    """A list of the signals that have asked for a stop."""
    received: list[signal.Signals] = []
    # SIGHUP comes when a terminal closes or ssh drops, unless `nohup` was asked to ignore it.
    hangs_up = [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    previous = {
        number: signal.signal(number, lambda which, _: received.append(signal.Signals(which)))
        for number in (signal.SIGINT, signal.SIGTERM, *hangs_up)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
