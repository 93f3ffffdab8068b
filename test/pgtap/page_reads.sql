-- How many index pages a lookup reads.
\i sql/include/helpers.sql

CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
  SELECT noise(i) AS k FROM generate_series(1, 200000) i;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 10);
SELECT array_agg(noise(i)) AS present, array_agg(noise(-i, 1)) AS absent FROM generate_series(1, 3000) i \gset

\connect
\i sql/include/session.sql
SELECT no_plan();
SELECT cmp_ok(reads_per_probe('t', '{1}'), '<=', 4.0, 'a first lookup reads only its own part of the directory');
SELECT cmp_ok(reads_per_probe('t', :'present'), '<', 1.01, 'each directory page is read once');
SELECT is(reads_per_probe('t', :'present'), 1.0, 'a warm lookup reads one page');
SELECT is(reads_per_probe('t', :'absent'), 1.0, 'so does a lookup of an absent key');
SELECT is(buffers_of(measured_scan('SELECT * FROM t WHERE k = noise(7)', 'Index Scan')), 2::int8,
          'an index scan reads one page of the index and one of the table');
SELECT is(buffers_of(measured_scan('SELECT * FROM t WHERE k > 5 AND k < 5', 'Index Scan')), 0::int8,
          'conditions that contradict each other read nothing');
SELECT cmp_ok(buffers_of(measured_scan('SELECT * FROM t WHERE k IS NOT NULL', 'Bitmap Index Scan')),
              '<', 3 * leaves, 'a long range visits each leaf only a few times')
FROM learned_bin_stats('t_k');

SELECT to_regclass('pg_stat_io') IS NOT NULL AS counts_io \gset
\if :counts_io
  SELECT FROM pg_stat_force_next_flush();
  SELECT sum(hits) AS hits FROM pg_stat_io \gset
  SELECT FROM reads_per_probe('t', :'present'), pg_stat_force_next_flush();
  SELECT cmp_ok(sum(hits) - :hits, '>=', 6000.0, 'pg_stat_io counts the leaf and the row of each')
  FROM pg_stat_io;
\endif

SELECT min_val AS smallest FROM pg_settings WHERE name = 'learned_dict.cache_size' \gset
SET learned_dict.cache_size = :'smallest';
SELECT learned_bin_rebuild('t_k') \gset
SELECT cmp_ok(reads_per_probe('t', :'present'), '>', 1.1, 'the smallest cache cannot hold this directory');
SELECT cmp_ok(reads_per_probe('t', :'present'), '<=', 4.0, 'and a miss costs only a few reads');
SELECT is(checked_query(format('SELECT (SELECT ctid FROM t WHERE k = probe) FROM unnest((%L::int8[])[:20]) probe',
                               :'present'), 'Index Scan'), 20::int8, 'and the answers are right');
SELECT cmp_ok(sum(used_bytes), '<=', 2.0 * pg_size_bytes(current_setting('learned_dict.cache_size')),
              'and the cache keeps near its size')
FROM pg_backend_memory_contexts WHERE name LIKE 'learned_bin%';

SELECT * FROM finish();
