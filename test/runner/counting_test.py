"""The runner counts as passed only what ran and passed, and hides no failure."""

import contextlib
import io
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from runner import cpu, native, python, tap
from runner.context import Tally
from runner.summary import Outcome, Summary
from sandbox.workspace import Finished

# Passed, skipped and failed.
Counts = tuple[int, int, int]


def counts(tally: Tally) -> Counts:
    return tally.passed, len(tally.skips), len(tally.failures)


def run(*command: str) -> Finished:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return Finished(done.returncode, done.stdout)


class Tap(unittest.TestCase):
    def count(self, finished: Finished) -> Counts:
        tally = Tally()
        tap.count("test", finished, tally)
        return counts(tally)

    def test_results(self) -> None:
        for line, expected in {
            "ok 1 - plain": (1, 0, 0),
            "ok 1 - scans skip what is left todo": (1, 0, 0),
            "ok 1 - a name\n# SKIP in a comment": (1, 0, 0),
            "ok 1 # SKIP as pgTAP writes it": (0, 1, 0),
            "ok 1 - a name #skipped": (0, 1, 0),
            "ok 1 # TODO passes after all": (0, 1, 0),
            "not ok 1 # todo": (0, 1, 0),
            "not ok 1 - plain": (0, 0, 1),
            "not ok 1 # SKIP": (0, 0, 1),
            "not ok 1 # todos": (0, 0, 1),
        }.items():
            self.assertEqual(self.count(Finished(0, f"{line}\n1..1\n")), expected, line)

    def test_what_perl_writes(self) -> None:
        for program, expected in {
            "pass; SKIP: { skip 'why', 2 } done_testing": (1, 2, 0),
            "pass; { local $TODO = 'why'; fail; pass } done_testing": (1, 2, 0),
            "TODO: { todo_skip 'why', 1 } done_testing": (0, 1, 0),
            "pass 'a # SKIP'; fail 'a # TODO'; done_testing": (1, 0, 1),
            "plan skip_all => 'why'": (0, 1, 0),
            "plan tests => 2; SKIP: { skip 'why', 1 }": (0, 1, 1),
            "pass; die": (1, 0, 1),
        }.items():
            finished = run("perl", "-MTest::More", "-e", program)
            self.assertEqual(self.count(finished), expected, program)

    def test_a_skip_excuses_no_bad_ending(self) -> None:
        self.assertEqual(self.count(Finished(1, "1..0 # SKIP why\n")), (0, 0, 1))
        self.assertEqual(self.count(Finished(1, "not ok 1 # TODO\n1..1\n")), (0, 1, 1))
        self.assertEqual(self.count(Finished(0, "")), (0, 0, 1))

    def test_an_earlier_file_s_failure_hides_no_bad_ending(self) -> None:
        tally = Tally(failures=["earlier"])
        tap.count("test", Finished(1, "ok 1\n1..1\n"), tally)
        self.assertEqual(counts(tally), (1, 0, 2))


class GoogleTest(unittest.TestCase):
    OUTPUT = """[ RUN      ] A.Passes
[       OK ] A.Passes (0 ms)
[ RUN      ] A.Skips
a_test.cpp:3: Skipped
why
[  SKIPPED ] A.Skips (0 ms)
[ DISABLED ] A.DISABLED_Waits
"""

    def test_skipped_and_disabled(self) -> None:
        ending = """[  PASSED  ] 1 test.
[  SKIPPED ] 1 test, listed below:
[  SKIPPED ] A.Skips

  YOU HAVE 1 DISABLED TEST
"""
        self.assertEqual(counts(native.count(Finished(0, self.OUTPUT + ending))), (1, 2, 0))

    def test_crash(self) -> None:
        finished = Finished(134, self.OUTPUT + "[ RUN      ] A.Crashes\n")
        self.assertEqual(counts(native.count(finished)), (1, 1, 1))


class Unittest(unittest.TestCase):
    def test_what_python_writes(self) -> None:
        program = """import unittest
class A(unittest.TestCase):
    def test_passes(self): pass
    def test_fails(self): self.fail()
    def test_skips(self): self.skipTest("not ... ok")
    @unittest.expectedFailure
    def test_is_known_to_fail(self): self.fail()
@unittest.skip("why")
class B(unittest.TestCase):
    def test_skips(self): pass
unittest.main(verbosity=2)
"""
        self.assertEqual(counts(python.count(run(sys.executable, "-c", program))), (1, 3, 1))


class Totals(unittest.TestCase):
    def closing(self, *tallies: Tally) -> tuple[int, list[str]]:
        printed = io.StringIO()
        with tempfile.TemporaryDirectory() as parent, contextlib.redirect_stdout(printed):
            summary = Summary(Path(tempfile.mkdtemp(dir=parent)))
            for name, tally in zip("abc", tallies):
                summary.add(Outcome(name, tally))
            status = summary.close()
        return status, printed.getvalue().splitlines()[-2:]

    def test_skips_come_before_the_last_line(self) -> None:
        self.assertEqual(
            self.closing(Tally(2, skips=["x", "x"]), Tally(1), Tally(skips=["y"])),
            (0, ["3 skipped, in a c", "3 passed, 0 failed"]),
        )
        self.assertEqual(
            self.closing(Tally(1, failures=["x"], skips=["y"])),
            (1, ["1 skipped, in a", "1 passed, 1 failed"]),
        )


class Meter(unittest.TestCase):
    def test_output_and_status_pass_through(self) -> None:
        for script, status in {"exit 0": 0, "exit 3": 3, "kill -KILL $$": 137}.items():
            finished = run(sys.executable, "-I", cpu.__file__, "sh", "-c", f"printf said; {script}")
            self.assertEqual(finished.status, status)
            self.assertEqual(cpu.Meter().add_reported(finished.output), "said")

    def test_a_stopped_command_may_clean_up(self) -> None:
        script = "trap 'echo cleaned; exit 5' TERM; kill -TERM $PPID $$"
        finished = run(sys.executable, "-I", cpu.__file__, "sh", "-c", script)
        self.assertEqual(finished.status, 5)
        self.assertEqual(cpu.Meter().add_reported(finished.output), "cleaned\n")


if __name__ == "__main__":
    unittest.main()
