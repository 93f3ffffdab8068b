-- UNIQUE accepts and refuses what btree does, in the same words.
\i sql/include/setup.sql

CREATE TABLE t (k int8, note int4) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT i, 0 FROM generate_series(1, 5000) i;

SELECT statement, outcome_as_btree('CREATE UNIQUE INDEX t_k ON t USING METHOD (k); ' || statement)
FROM unnest(ARRAY[
  'INSERT INTO t VALUES (0), (5001)',
  'INSERT INTO t VALUES (2500)',
  'INSERT INTO t VALUES (-1), (-1)',
  'INSERT INTO t VALUES (NULL), (NULL)',
  'UPDATE t SET k = 1 WHERE k = 5000',
  'UPDATE t SET note = 1; INSERT INTO t VALUES (7)',
  'DELETE FROM t WHERE k = 7; INSERT INTO t VALUES (7)',
  'UPDATE t SET k = -k; UPDATE t SET k = -k']) statement;

SELECT statement, outcome_as_btree(statement) FROM unnest(ARRAY[
  'INSERT INTO t VALUES (77); CREATE UNIQUE INDEX ON t USING METHOD (k)',
  'DELETE FROM t WHERE k = 77; INSERT INTO t VALUES (77); CREATE UNIQUE INDEX ON t USING METHOD (k)',
  'INSERT INTO t VALUES (NULL), (NULL); CREATE UNIQUE INDEX ON t USING METHOD (k)',
  'INSERT INTO t VALUES (NULL), (NULL); CREATE UNIQUE INDEX ON t USING METHOD (k) NULLS NOT DISTINCT',
  'CREATE UNIQUE INDEX ON t USING METHOD (k) NULLS NOT DISTINCT; INSERT INTO t VALUES (NULL), (0)',
  'CREATE UNIQUE INDEX ON t USING METHOD (k) NULLS NOT DISTINCT; INSERT INTO t VALUES (NULL), (NULL)',
  'CREATE UNIQUE INDEX ON t USING METHOD (k DESC) WHERE k > 9; INSERT INTO t VALUES (9), (10)',
  'CREATE UNIQUE INDEX ON t USING METHOD (abs(k)); INSERT INTO t VALUES (-3)']) statement;

-- Each type prints its own key.
SELECT type, outcome_as_btree(format(
  'CREATE TABLE typed (k %s); CREATE UNIQUE INDEX ON typed USING METHOD (k);
   INSERT INTO typed VALUES (%2$L), (%2$L)', type, value))
FROM (VALUES ('int2', '-32768'), ('int4', '-7'), ('int8', '-9223372036854775808'), ('date', '-infinity'),
             ('timestamp', '1999-01-02 03:04'), ('timestamptz', '2030-01-02 03:04+05')) _(type, value);

-- A role that cannot read the column is not told the key.
SELECT outcome_as_btree('CREATE UNIQUE INDEX ON t USING METHOD (k); CREATE ROLE regress_learned_writer;
  GRANT INSERT ON t TO regress_learned_writer; SET ROLE regress_learned_writer; INSERT INTO t VALUES (1)');

-- No existing key gets in again, whether it lies first, last or in the tail of its leaf.
SET client_min_messages = error;  -- only some versions warn of ON CONFLICT
CREATE UNIQUE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 10);
RESET client_min_messages;
INSERT INTO t SELECT noise(i) FROM generate_series(1, 2000) i;
CREATE TABLE present AS SELECT k FROM t;
SELECT left(outcome(format('INSERT INTO t VALUES (%s)', k)), 5) AS state, count(*) FROM present GROUP BY 1;
SELECT checked_table('t');

-- A failed concurrent build leaves an invalid index, which REINDEX mends.
DROP INDEX t_k;
INSERT INTO t VALUES (5);
SET client_min_messages = error;  -- only some versions warn of ON CONFLICT
CREATE UNIQUE INDEX CONCURRENTLY t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
RESET client_min_messages;
SELECT outcome($$SELECT learned_bin_verify('t_k')$$);
DELETE FROM t WHERE k = 5 AND note IS NULL;
REINDEX INDEX t_k;
SELECT checked_table('t');
