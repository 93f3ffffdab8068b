-- Every kind of condition, under every kind of scan.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

SELECT condition, checked_rows('t', condition)
FROM unnest('{<,<=,=,>=,>}'::text[]) operator, unnest('{-5001,-5000,1000,4999,5000}'::int8[]) constant,
     format('k %s %s', operator, constant) condition
ORDER BY constant, operator COLLATE "C";

SELECT condition, checked_rows('t', condition) FROM unnest(ARRAY[
  '17 > k', 'k = 1000::int2', 'k = 1000::int8',
  'k BETWEEN -100 AND 100', 'k > 999 AND k < 1001', 'k > 1000 AND k < 1001', 'k >= 1000 AND k <= 1000',
  'k > 5 AND k < -5', 'k > 10 AND k > 4000::int2 AND k >= 4000::int8',
  'k < -4000 AND k <= -4500 AND k < 0', 'k = 1000 AND k > 0', 'k = 1000 AND k < 1000',
  'k IS NULL', 'k IS NOT NULL', 'k IS NOT NULL AND k < -4900', 'k IS NULL AND k > 0',
  'k IS NULL AND k IS NOT NULL', 'k = (SELECT NULL::int8)', 'k < (SELECT NULL::int4) AND k > 0',
  'k = (SELECT 1000)']) condition;

-- No condition.
SELECT checked_query('SELECT k FROM t', 'Index Only Scan') AS keys,
       checked_query('SELECT count(*), count(k) FROM t', 'Index Only Scan') AS counts;

-- Bitmaps that are combined, and that have turned lossy.
SELECT checked_query('SELECT * FROM t WHERE k < -4990 OR k > 4990 OR k IS NULL', 'Bitmap Index Scan');
CREATE TABLE wide (k int8, padding text) WITH (fillfactor = 10);
INSERT INTO wide SELECT noise_below(100, i), repeat('x', 500) FROM generate_series(1, 2000) i;
CREATE INDEX ON wide USING learned_bin (k) WITH (leaf = :leaf);
SET work_mem = '64kB';
SELECT checked_query('SELECT ctid FROM wide WHERE k < 90', 'Bitmap Index Scan');
