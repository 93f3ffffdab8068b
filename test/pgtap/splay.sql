-- Splay leaves adjust themselves to the keys in use.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE FUNCTION depth(index regclass, key int8) RETURNS int4
  AS '$libdir/learned_dict', 'learned_bin_test_depth' LANGUAGE C STRICT;
CREATE FUNCTION total_depth(keys int8[]) RETURNS int8 LANGUAGE sql
  AS $$ SELECT sum(depth('t_k'::text, key)) FROM unnest(keys) key $$;

CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT generate_series(2, 20000, 2)::int8 AS k;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = splay);

-- The deepest key of every stretch, far enough apart to be in different trees.
SELECT array_agg(k) AS hot FROM (
  SELECT DISTINCT ON (k / 1000) k FROM t WHERE k % 1000 < 500 ORDER BY k / 1000, depth('t_k', k) DESC, k) deepest \gset
SELECT cmp_ok(total_depth(:'hot'), '>=', 60::int8, 'the keys start deep in balanced trees');
SELECT reads_per_probe('t', ARRAY(SELECT unnest(:'hot'::int8[]) FROM generate_series(1, 300))) \gset
SELECT is(total_depth(:'hot'), 0::int8, 'reading them often brings each to its root');

-- Four reads in five go to a hot key, and the others anywhere.
REINDEX INDEX t_k;
SELECT total_depth(:'hot') AS cold_depth \gset
SELECT reads_per_probe('t', ARRAY(
  SELECT CASE WHEN i % 5 > 0 THEN (:'hot'::int8[])[1 + noise_below(20, i)] ELSE 2 * noise_below(10000, i) END
  FROM generate_series(1, 20000) i)) \gset
SELECT cmp_ok(total_depth(:'hot'), '<', :cold_depth / 3::int8, 'they stay near it among other reads');

INSERT INTO t VALUES (5001);
SELECT is(depth('t_k', 5001), 0, 'an insert splays');
SELECT is(checked_table('t'), 10001::int8, 'splaying keeps the order');

-- Ascending inserts into one bin make a path, and the outliers keep that bin wide.
TRUNCATE t;
INSERT INTO t VALUES (-1::int8 << 60), (1::int8 << 60);
REINDEX INDEX t_k;
INSERT INTO t SELECT generate_series(1, 400);
SELECT cmp_ok(depth('t_k', 1), '>=', 399, 'a tree can degenerate');
SET max_stack_depth = '100kB';
SELECT lives_ok($$SELECT learned_bin_verify('t_k', true)$$, 'it is verified');
SELECT is(checked_rows('t', 'k > 0'), 401::int8, 'and scanned both ways');
SELECT reads_per_probe('t', array_fill(1::int8, '{300}')) \gset
SELECT cmp_ok(max(depth('t_k', k)), '<=', 210, 'a read of its deepest key halves its height') FROM t;
INSERT INTO t SELECT generate_series(401, 5000);
SELECT is(checked_table('t'), 5002::int8, 'and it splits');

SELECT * FROM finish();
