"""Ends a command so that its clean-up always runs."""

import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from sandbox import Failure

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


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
