-- Exclusion constraints on equality, which also give ON CONFLICT DO NOTHING.
\i sql/include/setup.sql

CREATE TABLE t (k int8, note text);
INSERT INTO t SELECT generate_series(1, 5000);

SELECT statement, outcome_as_btree('ALTER TABLE t ADD EXCLUDE USING METHOD (k WITH =)' || statement)
FROM unnest(ARRAY[
  '; INSERT INTO t VALUES (0), (NULL), (NULL)',
  '; INSERT INTO t VALUES (2500)',
  '; UPDATE t SET k = k + 1',
  ' DEFERRABLE; UPDATE t SET k = k + 1',
  ' INITIALLY DEFERRED; INSERT INTO t VALUES (7)',
  $$ INITIALLY DEFERRED; INSERT INTO t VALUES (7, 'new'); DELETE FROM t WHERE k = 7 AND note IS NULL$$,
  ' WHERE (k > 9); INSERT INTO t VALUES (9), (10)']) statement;
SELECT outcome_as_btree('INSERT INTO t VALUES (9); ALTER TABLE t ADD EXCLUDE USING METHOD (k WITH =)');
SELECT left(outcome('ALTER TABLE t ADD EXCLUDE USING learned_bin (k WITH <>)'), 5) AS not_equality;

ALTER TABLE t ADD CONSTRAINT t_k EXCLUDE USING learned_bin (k WITH =) WITH (leaf = :leaf);
INSERT INTO t SELECT noise_below(8000, i) FROM generate_series(1, 8000) i ON CONFLICT DO NOTHING;
INSERT INTO t VALUES (1), (-1), (-1) ON CONFLICT ON CONSTRAINT t_k DO NOTHING RETURNING k;
SELECT checked_table('t'), count(DISTINCT k) FROM t;
