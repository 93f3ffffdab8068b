-- Indexes on partitioned tables.
\i sql/include/setup.sql

CREATE TABLE t (k int8, note int4) PARTITION BY RANGE (k);
CREATE TABLE low PARTITION OF t FOR VALUES FROM (MINVALUE) TO (0);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE TABLE middle PARTITION OF t FOR VALUES FROM (0) TO (5000);
INSERT INTO t SELECT generate_series(-5000, 4999);

-- ATTACH builds an index, or adopts one that fits; a btree does not fit.
CREATE TABLE high AS SELECT generate_series(5000, 9999)::int8 AS k, 0 AS note;
CREATE INDEX high_btree ON high (k);
ALTER TABLE t ATTACH PARTITION high FOR VALUES FROM (5000) TO (10000);
DROP INDEX high_btree;
CREATE TABLE top AS SELECT generate_series(10000, 14999)::int8 AS k, 0 AS note;
CREATE INDEX adopted ON top USING learned_bin (k) WITH (leaf = :leaf);
ALTER TABLE t ATTACH PARTITION top FOR VALUES FROM (10000) TO (MAXVALUE);
SELECT relid, entries, leaf = leaf() AS same_leaf
FROM pg_partition_tree('t_k'), learned_bin_stats(relid) WHERE isleaf ORDER BY relid::text;

UPDATE t SET k = k + 100000 WHERE k % 10 = 0;
VACUUM ANALYZE t;
SELECT scans_of('SELECT * FROM t WHERE k = 7') AS pruned;
SELECT checked_query('SELECT k FROM t ORDER BY k DESC') AS descending,
       checked_query('SELECT * FROM t WHERE k BETWEEN -100 AND 5100', 'Index Scan', 'Bitmap Index Scan') AS span,
       checked_query('SELECT min(k), max(k) FROM t') AS ends;

REINDEX INDEX t_k;
ALTER TABLE t DETACH PARTITION top;
SELECT checked_table('top');

-- An index built one partition at a time is valid when the last is attached.
CREATE TABLE hashed (k int8) PARTITION BY HASH (k);
CREATE TABLE even PARTITION OF hashed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd PARTITION OF hashed FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO hashed SELECT k FROM t;
CREATE INDEX hashed_k ON ONLY hashed USING learned_bin (k);
CREATE INDEX CONCURRENTLY even_k ON even USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX CONCURRENTLY odd_k ON odd USING learned_bin (k) WITH (leaf = :leaf);
ALTER INDEX hashed_k ATTACH PARTITION even_k;
ALTER INDEX hashed_k ATTACH PARTITION odd_k;
SELECT indisvalid, checked_rows('even', 'k > 0') + checked_rows('odd', 'k > 0') AS positive
FROM pg_index WHERE indexrelid = 'hashed_k'::regclass;
SELECT scans_of('SELECT k FROM hashed ORDER BY k LIMIT 5');
