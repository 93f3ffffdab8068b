"""Which tests are repeated for each leaf kind: all but those named here.

A test belongs here if its subject lies wholly above or beside the leaves, and if what it happens to
ask of them is asked of both kinds by another test.
"""

from fnmatch import fnmatch
from pathlib import Path

ONE_KIND_IS_ENOUGH = (
    # Catalogs, permissions and the advice.
    "sql/extension_schema.sql",
    "sql/function_refusals.sql",
    "sql/operator_classes.sql",
    "sql/properties.sql",
    "test/pgtap/add_type.sql",
    "test/pgtap/btree_only.sql",
    "test/pgtap/candidates_access.sql",
    "test/pgtap/candidates_advice.sql",
    "test/pgtap/candidates_blockers.sql",
    "test/pgtap/candidates_statements.sql",
    "test/pgtap/class_errors.sql",
    "test/pgtap/extension_update.sql",
    "test/pgtap/foreign_types.sql",
    "test/pgtap/trusted.sql",
    # Plans, and nodes that read through a cursor. random_nodes checks their rows on both kinds.
    "sql/node_*.sql",
    "sql/planner*.sql",
    "test/pgtap/node_*.sql",
    "test/pgtap/plan_*.sql",
    "test/pgtap/unkind_data.sql",
    "test/pgtap/random_joins.sql",
    "test/isolation/specs/node_join_recheck.spec",
    "test/isolation/specs/node_row_marks.spec",
    "test/isolation/specs/row_comparison.spec",
    "test/recovery/nodes_new_session.pl",
    "test/recovery/sharding.pl",
    # From conditions to stretches of keys.
    "sql/scan_lists.sql",
    "sql/types_*.sql",
    "test/pgtap/list_memory.sql",
    "test/pgtap/time_zones.sql",
    # What a build does before it writes leaves.
    "sql/build_parallel.sql",
    "sql/build_progress.sql",
    "sql/build_spill.sql",
    "test/recovery/build_progress.pl",
    # The directory.
    "sql/cache_crowd.sql",
    "test/recovery/rebuild_put_off.pl",
    # They name their kind themselves.
    "test/isolation/specs/serializable_spellings.spec",
    "test/isolation/specs/shared_leaves.spec",
    "test/pgtap/doubling.sql",
    "test/pgtap/general_*.sql",
    "test/pgtap/splay.sql",
)
# These match a pattern above, but count, skip or estimate inside leaves.
EXCEPTIONS = (
    "sql/node_count.sql",
    "sql/node_distinct.sql",
    "sql/planner_dead_rows.sql",
    "sql/planner_new_rows.sql",
    "sql/planner_row_comparisons.sql",
)


def kinds_for(test: Path, wanted: list[str]) -> list[str]:
    """Those of the wanted kinds that a test, given relative to the checkout, runs with."""
    name = test.as_posix()
    once = name not in EXCEPTIONS and any(fnmatch(name, each) for each in ONE_KIND_IS_ENOUGH)
    return wanted[:1] if once else wanted
