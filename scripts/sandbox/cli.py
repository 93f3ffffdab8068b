"""What the commands share: argument checks, and an ending that always cleans up."""

import argparse
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from sandbox import Failure

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def at_least(minimum: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < minimum:
            raise argparse.ArgumentTypeError(f"must be at least {minimum}")
        return int(text)

    return integer


def _interrupt(number: int, _frame: object) -> NoReturn:
    # make forwards the signal that the terminal already sent; the second must not end the clean-up.
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)


def run_main(main: Callable[[], int]) -> NoReturn:
    for number in STOP_SIGNALS:
        signal.signal(number, _interrupt)
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(f"error: {failure}")
