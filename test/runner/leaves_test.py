"""The list of tests that run for one leaf kind drops no test, and names none that is gone."""

import unittest
from pathlib import Path

from runner.leaves import EXCEPTIONS, ONE_KIND_IS_ENOUGH, kinds_for

CHECKOUT = Path(__file__).resolve().parents[2]
BOTH = ["bfe", "splay"]


class Leaves(unittest.TestCase):
    def test_every_name_matches_a_file(self) -> None:
        for pattern in (*ONE_KIND_IS_ENOUGH, *EXCEPTIONS):
            self.assertTrue(any(CHECKOUT.glob(pattern)), pattern)

    def test_a_listed_test_runs_with_the_first_kind_wanted(self) -> None:
        self.assertEqual(kinds_for(Path("sql/node_privileges.sql"), BOTH), ["bfe"])
        self.assertEqual(kinds_for(Path("sql/node_privileges.sql"), ["splay"]), ["splay"])

    def test_any_other_runs_with_each(self) -> None:
        for test in ("sql/new.sql", "test/pgtap/scan_new.sql", *EXCEPTIONS):
            self.assertEqual(kinds_for(Path(test), BOTH), BOTH, test)


if __name__ == "__main__":
    unittest.main()
