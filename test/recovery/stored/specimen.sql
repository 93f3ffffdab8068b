-- A table, and an index on it that has every kind of page and of entry. Takes the psql variables
-- leaf and rows; with 64000 rows one bucket has two levels.
--
-- The stored indexes hold this table's keys and TIDs, so they must never change. No row is added
-- after VACUUM, since where it would go is up to the server.
CREATE TABLE specimen (k bigint)
  WITH (autovacuum_enabled = off, vacuum_index_cleanup = on, vacuum_truncate = off);

-- A dense stretch, a far one that makes the bins wide, both ends of the range, and NULLs.
INSERT INTO specimen SELECT (n::bigint << 34) + n % 4 FROM generate_series(1, :rows) n;
INSERT INTO specimen SELECT (1::bigint << 62) + (n::bigint << 34) FROM generate_series(1, 400) n;
INSERT INTO specimen VALUES (-9223372036854775808), (-1), (0), (9223372036854775807);
INSERT INTO specimen SELECT NULL FROM generate_series(1, 300);
CREATE INDEX specimen_k ON specimen USING learned_bin (k)
  WITH (leaf = :leaf, bins = 2100, fillfactor = 10);

-- Late arrivals, and a key whose entries span leaves.
INSERT INTO specimen SELECT (n::bigint << 34) + 5 FROM generate_series(2000, 2600, 10) n;
INSERT INTO specimen SELECT 100::bigint << 34 FROM generate_series(1, 3000);
INSERT INTO specimen SELECT NULL FROM generate_series(1, 5);

-- Free pages: merged leaves, and a retired directory.
DELETE FROM specimen WHERE k >> 34 BETWEEN 300 AND 1800;
VACUUM specimen;
SELECT FROM learned_bin_rebuild('specimen_k');

-- Dead marks.
DELETE FROM specimen WHERE k >> 34 BETWEEN 2000 AND 2600 AND (k >> 34) % 15 = 0;
BEGIN;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SELECT FROM specimen WHERE k BETWEEN 2000::bigint << 34 AND 2700::bigint << 34 AND k % 8 = 7;
COMMIT;
