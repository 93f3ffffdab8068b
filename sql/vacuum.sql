-- VACUUM removes every dead entry: alone or with workers.
\i sql/include/setup.sql

CREATE TABLE t (k int8, other int4) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT CASE WHEN i % 10 > 0 THEN noise(i) END, i FROM generate_series(1, 60000) i;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX t_other ON t USING learned_bin (other) WITH (leaf = :leaf);
CREATE VIEW indexes AS
  SELECT relname, reltuples, entries, dead_entries
  FROM pg_class, learned_bin_stats(oid), learned_bin_verify(oid, true)
  WHERE oid = ANY (ARRAY(SELECT indexrelid FROM pg_index WHERE indrelid = 't'::regclass)) ORDER BY 1;

DELETE FROM t WHERE other % 4 = 0;
CALL await_older_snapshots();
VACUUM (PARALLEL 0) t;
TABLE indexes;

-- Workers vacuum whole indexes, so this needs two.
SET min_parallel_index_scan_size = 0;
DELETE FROM t WHERE other % 4 = 1;
CALL await_older_snapshots();

-- A worker cannot take over a setting that has become invalid. So this error shows that one starts.
CREATE TEXT SEARCH CONFIGURATION gone (COPY = simple);
SET default_text_search_config = gone;
DROP TEXT SEARCH CONFIGURATION gone;
\set VERBOSITY sqlstate
VACUUM (PARALLEL 2) t;
\set VERBOSITY default
RESET default_text_search_config;

DELETE FROM t WHERE other % 4 = 2;
CALL await_older_snapshots();
VACUUM (PARALLEL 2) t;
TABLE indexes;

-- New rows take the freed TIDs; an entry left behind would now point at one of them.
INSERT INTO t SELECT i, -i FROM generate_series(1, 30000) i;
SELECT checked_query('SELECT * FROM t WHERE k IS NOT NULL', 'Index Scan') AS by_k,
       checked_query('SELECT * FROM t ORDER BY other', 'Index Scan') AS by_other;

-- Nothing is left, and the table's file shrinks under the index.
DELETE FROM t;
CALL await_older_snapshots();
VACUUM (PARALLEL 2) t;
TABLE indexes;
SELECT leaves FROM learned_bin_stats('t_k');
INSERT INTO t VALUES (1, 1), (NULL, 2);
SELECT checked_query('SELECT * FROM t ORDER BY k', 'Index Scan');
