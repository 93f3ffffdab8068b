-- Arrays are handled inside the index, and their rows come in key order.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

SELECT condition, checked_rows('t', condition) FROM unnest(ARRAY[
  'k IN (1000, -5000, 4999)', 'k IN (4999, 4999, 77, 4999)', 'k IN (-9000, 9000)', 'k IN (4999, NULL)',
  $$k = ANY ('{}'::int8[])$$, $$k = ANY ('{NULL}'::int8[])$$, 'k = ANY ((SELECT NULL)::int8[])',
  $$k = ANY ('{{1000,2},{3,4}}'::int2[])$$, $$k = ANY ('[-2:-1]={5,6}'::int4[])$$,
  'k IN (9223372036854775807, -9223372036854775808, 1000)',
  'k IN (1, 2, 3, 1000) AND k IN (3, 4, 1000)', 'k IN (1, 2) AND k IN (3, 4)',
  'k IN (-4000, 2, 1000, 4000) AND k > 2', 'k IN (1, 2) AND k IS NULL', 'k IN (1, 2) AND k IS NOT NULL',
  $$k < ANY ('{-4900,-4800}')$$, $$k <= ANY ('{-4900,NULL}')$$, $$k > ANY ('{4900,1000}')$$,
  $$k >= ANY ('{4900,1000}') AND k < ANY ('{0,1001}')$$, $$k > ANY ('{}'::int4[])$$]) condition;

-- Shuffled and with repeats; longer than the table; every key of a stretch.
SELECT length, checked_rows('t', format('k = ANY (%L)',
         ARRAY(SELECT noise_below(30000, i, 1) - 15000 FROM generate_series(1, length) i)))
FROM unnest('{100,20000}'::int4[]) length;
SELECT checked_rows('t', format('k = ANY (%L)', ARRAY(SELECT generate_series(2000, 0, -1))));

-- An array that is compressed in a table, and another one at each rescan.
CREATE TABLE lists AS
  SELECT ARRAY(SELECT i % 50 * step FROM generate_series(1, 2000) i) AS list
  FROM generate_series(1, 5) step;
SELECT bool_and(pg_column_compression(list) IS NOT NULL) AS compressed FROM lists;
SELECT checked_query('SELECT ARRAY(SELECT k FROM t WHERE k = ANY (list) ORDER BY k DESC) FROM lists');

-- The elements that fall on one leaf share a visit.
SELECT buffers_of(measured_scan(
         format('SELECT * FROM t WHERE k = ANY (%L)', ARRAY(SELECT generate_series(-5000, 5000, 2))),
         'Bitmap Index Scan')) < 4 * leaves AS few_reads
FROM learned_bin_stats('t_k');
