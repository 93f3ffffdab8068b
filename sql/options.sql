-- What bins, fillfactor and leaf do, and when a change takes effect.
\i sql/include/setup.sql

CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT noise(i) >> 8 AS k FROM generate_series(1, 30000) i;
CREATE VIEW stats AS SELECT * FROM learned_bin_stats('t_k'::text::regclass);

CREATE INDEX t_k ON t USING learned_bin (k);
SELECT leaf AS default_leaf, bins > 1 AS automatic_bins FROM stats;

-- leaf: at REINDEX. Until then splits and rebuilds keep to the old kind.
ALTER INDEX t_k SET (leaf = splay);
INSERT INTO t SELECT generate_series(1, 5000);
SELECT learned_bin_rebuild('t_k');
SELECT leaf, checked_table('t') FROM stats;
REINDEX INDEX t_k;
SELECT leaf, checked_table('t') FROM stats;
ALTER INDEX t_k SET (leaf = :leaf, bins = 7);
REINDEX INDEX t_k;
SELECT bins FROM stats;

-- bins: at the next rebuild. Past 1,024 they need pages of their own.
ALTER INDEX t_k SET (bins = 1025);
SELECT bins FROM stats;
SELECT learned_bin_rebuild('t_k');
SELECT bins, checked_table('t') FROM stats;
ALTER INDEX t_k SET (bins = 1048576);
SELECT learned_bin_rebuild('t_k');
SELECT bins, checked_table('t') FROM stats;
ALTER INDEX t_k RESET (bins);
SELECT learned_bin_rebuild('t_k');
SELECT bins < leaves AS automatic, checked_table('t') FROM stats;

-- fillfactor: in builds, and at later splits and merges.
TRUNCATE t;
INSERT INTO t SELECT generate_series(1::int8, 60000) << 30;
ALTER INDEX t_k SET (fillfactor = 100);
REINDEX INDEX t_k;
SELECT leaves AS full_leaves FROM stats \gset
ALTER INDEX t_k SET (fillfactor = 25);
SELECT leaves = :full_leaves AS unchanged FROM stats;
INSERT INTO t SELECT generate_series(60001::int8, 120000) << 30;
SELECT round((leaves - :full_leaves) / :full_leaves::numeric) AS times_as_many_appended FROM stats;
DELETE FROM t WHERE k >> 30 > 60000;
CALL await_older_snapshots();
REINDEX INDEX t_k;
SELECT round(leaves / :full_leaves::numeric) AS times_as_many_built FROM stats;
ALTER INDEX t_k SET (fillfactor = 100);
VACUUM t;
SELECT leaves < 1.5 * :full_leaves AS merged, checked_table('t') FROM stats;

-- btree's other options are checked, and change nothing.
REINDEX INDEX t_k;
SELECT leaves AS plain_leaves FROM stats \gset
ALTER INDEX t_k SET (deduplicate_items = off, vacuum_cleanup_index_scale_factor = 0.5);
REINDEX INDEX t_k;
SELECT leaves = :plain_leaves AS unchanged, checked_table('t') FROM stats;
CREATE INDEX ON t USING learned_bin (k) WITH (deduplicate_items);
SELECT outcome('ALTER INDEX t_k SET (deduplicate_items = sometimes)');
