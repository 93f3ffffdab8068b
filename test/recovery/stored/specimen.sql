-- A table, and an index on it that has every kind of page and of entry. Takes the psql variables
-- leaf, wide and rows; with 64000 rows, or 14000 wide ones, one bucket has two levels. If the variable
-- general is set, the index is of that family.
--
-- The stored indexes hold this table's keys and TIDs, so they must never change. No row is added
-- after VACUUM, since where it would go is up to the server.
CREATE TABLE specimen (k bigint)
  WITH (autovacuum_enabled = off, vacuum_index_cleanup = on, vacuum_truncate = off);
\set keys '(k)'

-- A first column of three values, long fences, both directions, a column that takes a dictionary,
-- zeros of both signs, and a payload with NULLs.
\if :wide
ALTER TABLE specimen
  ADD g smallint GENERATED ALWAYS AS ((k >> 34 & 15) / 14 - (k >> 34 & 15 = 0)::int) STORED,
  ADD c uuid DEFAULT 'c0c1c2c3-c4c5-c6c7-c8c9-cacbcccdcecf',
  ADD u uuid GENERATED ALWAYS AS (md5((k % 5)::text)::uuid) STORED,
  ADD r real GENERATED ALWAYS AS ((k % 3 - 1)::real * (k % 2)::real) STORED,
  ADD w integer GENERATED ALWAYS AS (nullif(k % 11, 0)) STORED;
\set keys '(g, c, c, c, c, c, k DESC, u, r) INCLUDE (w)'
\endif

-- A first column of three words, numerics of several scales, and a payload that makes some rows bulky.
\if :{?general}
ALTER TABLE specimen
  ADD z text COLLATE "C" GENERATED ALWAYS AS (('{first,most,rest}'::text[])[2 + (k >> 34 & 15) / 14 - (k >> 34 & 15 = 0)::int]) STORED,
  ADD s text COLLATE "C" GENERATED ALWAYS AS ('word ' || (k >> 34)::text) STORED,
  ADD n numeric GENERATED ALWAYS AS (round(k % 7, (k >> 34 & 1)::int)) STORED,
  ADD x text GENERATED ALWAYS AS (CASE k >> 34 & 127 WHEN 0 THEN NULL WHEN 1 THEN repeat('long ', 300) ELSE (k % 11)::text END) STORED;
\set keys '(z, k DESC, s, n) INCLUDE (x)'
\endif

-- A dense stretch, a far one that makes the bins wide, both ends of the range, and NULLs.
INSERT INTO specimen SELECT (n::bigint << 34) + n % 4 FROM generate_series(1, :rows) n;
INSERT INTO specimen SELECT (1::bigint << 62) + (n::bigint << 34) FROM generate_series(1, 400) n;
INSERT INTO specimen VALUES (-9223372036854775808), (-1), (0), (9223372036854775807);
INSERT INTO specimen SELECT NULL FROM generate_series(1, 300);
CREATE INDEX specimen_k ON specimen USING learned_bin :keys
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
