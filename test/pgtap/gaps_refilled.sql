-- New versions of a wide leaf's rows can fill every gap, after which it has no map of gone entries.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT i AS k, i AS b, 0 AS v FROM generate_series(1, 300) i;
CREATE INDEX ON t USING learned_bin (k, b) WITH (leaf = :leaf);
CREATE INDEX ON t (v);
INSERT INTO t VALUES (1000, 1000, 0);

SELECT statement FROM unnest(ARRAY[
  'DELETE FROM t WHERE k IN (100, 150, 200, 250)',
  'INSERT INTO t SELECT i, i, 0 FROM unnest(ARRAY[100, 150, 200, 250]) i; UPDATE t SET v = 1 WHERE k = 50',
  'DELETE FROM t WHERE k = 100',
  'INSERT INTO t SELECT i, i, 7 FROM generate_series(5000, 5005) i']) WITH ORDINALITY _(change, step),
  unnest(ARRAY[change, 'CALL await_older_snapshots()', 'VACUUM (INDEX_CLEANUP ON) t',
               format($$SELECT is(checked_table('t'), (SELECT count(*) FROM t), 'sound after step %s')$$, step)])
    WITH ORDINALITY statements (statement, place)
ORDER BY step, place \gexec

SELECT * FROM finish();
