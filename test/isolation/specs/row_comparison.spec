# A row that changes while a statement waits for it is tested against the whole row comparison,
# whichever part of that it passes.

setup {
  CREATE TABLE pairs AS SELECT i / 10 AS a, i % 10 AS b, 0 AS changes FROM generate_series(0, 29) i;
  DO $$ BEGIN
    EXECUTE format('CREATE INDEX ON pairs USING learned_bin (a, b) WITH (leaf = %s)', leaf_kind());
  END $$;
}
teardown { DROP TABLE pairs; }

session first
step change { BEGIN; UPDATE pairs SET changes = 1 WHERE a = 2 AND b = 0; }
step move_out { BEGIN; UPDATE pairs SET a = 1 WHERE a = 2 AND b = 0; }
step commit { COMMIT; }

session second
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step lock { SELECT * FROM pairs WHERE (a, b) > (1, 8) ORDER BY a, b LIMIT 3 FOR UPDATE; }
step update { UPDATE pairs SET changes = changes + 10 WHERE (a, b) > (1, 8) AND (a, b) < (2, 2) RETURNING *; }

permutation change lock commit
permutation move_out lock commit
permutation change update commit
permutation move_out update commit
