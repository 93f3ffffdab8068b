"""The processor time of a job, which unlike its duration says what it costs on a busy machine.

As a program, this runs its arguments and adds a line to their output with the time that they took.
"""

import ctypes
import os
import re
import signal
import sys
import threading

LABEL = "processor seconds: "
PR_SET_CHILD_SUBREAPER = 36


class Meter(threading.local):
    """Sums the time of the job that the calling thread runs."""

    seconds = 0.0

    def add_reported(self, output: str) -> str:
        """Take this program's line from its output, and return the rest."""
        report = re.search(rf"{LABEL}([\d.]+)\n", output)
        if not report:
            return output
        self.seconds += float(report[1])
        return output[:report.start()] + output[report.end():]

    def add_running(self, pid: int) -> None:
        """Add a live process and the children that it has waited for."""
        with open(f"/proc/{pid}/stat") as file:
            fields = file.read().rpartition(")")[2].split()
        self.seconds += sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")


def _main(command: list[str]) -> int:
    # Adopting the servers that pg_ctl detaches makes their time count too.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # The whole group gets this signal, and the command needs its moment to clean up.
    signal.signal(signal.SIGTERM, lambda *_: None)
    ignored_by_python = (signal.SIGPIPE, signal.SIGXFSZ)
    child = os.posix_spawnp(command[0], command, os.environ, setsigdef=ignored_by_python)
    while (ended := os.wait())[0] != child:
        pass
    times = os.times()
    print(f"{LABEL}{times.children_user + times.children_system:.2f}")
    status = os.waitstatus_to_exitcode(ended[1])
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
