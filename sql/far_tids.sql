-- Entries whose TIDs are far apart, or at the last offsets of a page, share leaves.
\i sql/include/setup.sql

-- Rows without data fill a page to its last line pointer; they take the key as a default.
CREATE TABLE t () WITH (autovacuum_enabled = off);
INSERT INTO t SELECT FROM generate_series(1, 3000);
ALTER TABLE t ADD k int8 DEFAULT 500, ADD padding text, ALTER padding SET STORAGE PLAIN;
INSERT INTO t SELECT generate_series(1, 6000);
SELECT max((ctid::text::point)[1]) AS last_offset FROM t;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 100);

-- Full leaves, packed for a few blocks, take a few TIDs from thousands of blocks away.
ALTER TABLE t SET (fillfactor = 10);
INSERT INTO t SELECT CASE WHEN i % 100 = 0 THEN i END, repeat('x', 800) FROM generate_series(1, 5000) i;
ALTER TABLE t RESET (fillfactor);
SELECT checked_table('t');

-- Leaves packed for the far blocks take TIDs from before their base.
INSERT INTO t SELECT generate_series(10001, 16000);
REINDEX INDEX t_k;
DELETE FROM t WHERE k % 2 = 0 AND k < 6000;
CALL await_older_snapshots();
VACUUM t;
INSERT INTO t SELECT 10000 + noise_below(6000, i) FROM generate_series(1, 6000) i;
SELECT checked_table('t');
