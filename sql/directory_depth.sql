-- Buckets deeper than one node, and directories larger than a session's cache.
\i sql/include/setup.sql

-- One bin, and leaves that are left a tenth full.
CREATE UNLOGGED TABLE t (k int8) WITH (autovacuum_enabled = off);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf, bins = 1, fillfactor = 10);
CREATE VIEW shape AS SELECT bins, directory_depth, leaves > 800 AS many_leaves FROM learned_bin_stats('t_k');
INSERT INTO t SELECT i << 40 FROM generate_series(1::int8, 120000) i;
SELECT checked_table('t'), * FROM shape;
REINDEX INDEX t_k;
SELECT checked_table('t'), * FROM shape;

-- Scans, inserts, merges and a rebuild, while the cache holds only a few nodes.
SELECT set_config('learned_dict.cache_size', min_val, false) IS NOT NULL AS smallest
FROM pg_settings WHERE name = 'learned_dict.cache_size';
INSERT INTO t SELECT noise_below(120000::int8 << 40, i) FROM generate_series(1, 20000) i;
SELECT checked_rows('t', 'k > 100000::int8 << 40');
DELETE FROM t WHERE k >> 40 BETWEEN 10000 AND 110000;
CALL await_older_snapshots();
VACUUM t;
SELECT checked_table('t'), * FROM shape;
