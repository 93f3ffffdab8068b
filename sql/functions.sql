-- What learned_bin_stats and learned_bin_bins report.
\i sql/include/setup.sql

CREATE TABLE t (k int8) WITH (autovacuum_enabled = off);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT key, value FROM jsonb_each_text(to_jsonb(learned_bin_stats('t_k')) - 'leaf') ORDER BY key COLLATE "C";
SELECT * FROM learned_bin_bins('t_k');

INSERT INTO t SELECT CASE WHEN i > 500 THEN noise_below(1000000, i) END FROM generate_series(1, 30000) i;
ALTER INDEX t_k SET (bins = 12);
REINDEX INDEX t_k;
INSERT INTO t SELECT generate_series(1, 100);
SELECT entries, leaf = leaf() AS leaf, bins, updates_since_rebuild, rebuilds, last_rebuild_reason,
       1 + leaves + directory_pages + free_pages = pg_relation_size('t_k') / 8192 AS pages_add_up,
       bytes_per_entry = pg_relation_size('t_k')::float8 / entries AS bytes_per_entry,
       gap_ratio BETWEEN 1 AND gap_ratio_bound AS gap_ratio
FROM learned_bin_stats('t_k');

-- The bins divide all keys among them, and the last also counts the NULLs.
SELECT bin, CASE bin WHEN 0 THEN low_key ELSE high_key END AS outer_key, entries
FROM learned_bin_bins('t_k') WHERE bin IN (0, 11);
SELECT every(low_key - 1 = before) AS adjoin,
       every(entries = (SELECT count(*) FROM t WHERE k + 0 BETWEEN low_key AND high_key)) AS counted,
       max(high_key - low_key) - min(high_key - low_key) <= 1 AS equal_width
FROM (SELECT *, lag(high_key) OVER (ORDER BY bin) AS before FROM learned_bin_bins('t_k')) bins
WHERE bin BETWEEN 1 AND 10;
SELECT (entries, leaves, bins, empty_bins, max_bin_load, avg_bin_load, directory_depth)
     = (SELECT sum(entries), sum(leaves), count(*), count(*) FILTER (WHERE leaves = 0), max(leaves),
               avg(leaves::float8), max(depth) FROM learned_bin_bins('t_k')) AS stats_agree_with_bins
FROM learned_bin_stats('t_k');

SELECT learned_bin_rebuild('t_k');
SELECT updates_since_rebuild, rebuilds, last_rebuild_reason, checked_table('t') FROM learned_bin_stats('t_k');

-- Sessions report their inserts in batches, but even one that makes a single insert is heard.
\connect
INSERT INTO scratch.t VALUES (1);
\connect
SET search_path = scratch, public;
SELECT updates_since_rebuild FROM learned_bin_stats('t_k');

-- Only heapallindexed can tell that rows went in while the index was not maintained.
UPDATE pg_index SET indisready = false WHERE indexrelid = 't_k'::regclass;
INSERT INTO t VALUES (-1);
UPDATE pg_index SET indisready = true WHERE indexrelid = 't_k'::regclass;
SELECT outcome($$SELECT learned_bin_verify('t_k')$$) AS structure,
       left(outcome($$SELECT learned_bin_verify('t_k', true)$$), 5) AS with_table;

-- The comparison that all these tests rely on notices the missing row too.
SELECT outcome($$SELECT checked_rows('t', 'k < 0')$$);
