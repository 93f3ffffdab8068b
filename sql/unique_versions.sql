-- A unique key whose old row versions fill several leaves.
\i sql/include/setup.sql

CREATE TABLE t (k int8, version int4) WITH (autovacuum_enabled = off);
INSERT INTO t VALUES (1, 0), (2, 0), (3, 0), (NULL, 0);
-- No update is HOT once the other column is indexed.
CREATE INDEX ON t (version);

-- Rows that their own transaction deleted are indexed, and are not dead until it ends.
BEGIN;
INSERT INTO t SELECT k, -1 FROM unnest('{2,NULL}'::int8[]) k, generate_series(1, 9000);
DELETE FROM t WHERE version = -1;
SET client_min_messages = error;  -- only some versions warn of ON CONFLICT
CREATE UNIQUE INDEX t_k ON t USING learned_bin (k) NULLS NOT DISTINCT WITH (leaf = :leaf, fillfactor = 100);
RESET client_min_messages;
SELECT entries, dead_entries, leaves >= 6 AS spans_leaves FROM learned_bin_stats('t_k');
-- The live version is in the key's first leaf, and then in its last.
SELECT outcome('INSERT INTO t VALUES (2)') AS value, outcome('INSERT INTO t VALUES (NULL)') AS null;
DO $$
BEGIN
  FOR i IN 1..20 LOOP
    UPDATE t SET version = i WHERE k = 2 OR k IS NULL;
  END LOOP;
END $$;
COMMIT;
SELECT outcome('INSERT INTO t VALUES (2)') AS value, outcome('INSERT INTO t VALUES (NULL)') AS null;
SELECT outcome('DELETE FROM t WHERE k = 2 OR k IS NULL; INSERT INTO t VALUES (2), (NULL)');

-- The newcomer's TID now lies before the live version's.
CALL await_older_snapshots();
VACUUM t;
SELECT outcome('INSERT INTO t VALUES (2)') AS value, outcome('INSERT INTO t VALUES (NULL)') AS null;
SELECT checked_table('t');
