-- VACUUM merges sparse leaves and frees empty ones, and splits take those pages again.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE UNLOGGED TABLE t (k int8) WITH (autovacuum_enabled = off);
CREATE VIEW stats AS SELECT *, pg_relation_size('t_k'::text) AS size FROM learned_bin_stats('t_k'::text);

INSERT INTO t SELECT generate_series(1, 200000);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT size AS first_size, leaves AS first_leaves FROM stats \gset
DELETE FROM t WHERE k % 10 > 0;
CALL await_older_snapshots();
VACUUM t;
SELECT cmp_ok(leaves, '<=', :first_leaves / 4::int8, 'leaves that are a tenth full are merged') FROM stats;
INSERT INTO t SELECT generate_series(200001, 380000);
SELECT cmp_ok(ratio, '<=', 1.4, format('after as many appends the index is %s times its first size', ratio))
FROM stats, round(size::numeric / :first_size, 2) ratio;
SELECT is(checked_table('t'), 200000::int8, 'and has every row');

-- The same with sparse keys, which are in no order in the table.
TRUNCATE t;
INSERT INTO t SELECT noise_below(1::int8 << 60, i) FROM generate_series(1, 100000) i;
REINDEX INDEX t_k;
SELECT size AS first_size FROM stats \gset
DELETE FROM t WHERE k % 10 > 0;
CALL await_older_snapshots();
VACUUM t;
INSERT INTO t SELECT (1::int8 << 60) + noise_below(1::int8 << 60, i, 1) FROM generate_series(1, 90000) i ORDER BY 1;
SELECT cmp_ok(ratio, '<=', 1.4, format('with sparse keys it is %s times its first size', ratio))
FROM stats, round(size::numeric / :first_size, 2) ratio;

-- A window of 40,000 keys moves on by ten times its width.
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 40000);
CREATE TABLE sizes (step int4, size int8);
SELECT format('INSERT INTO t SELECT generate_series(%s + 40001, %1$s + 50000)', step * 10000),
       format('DELETE FROM t WHERE k <= %s + 10000', step * 10000),
       'CALL await_older_snapshots()', 'VACUUM t',
       format($$INSERT INTO sizes VALUES (%s, pg_relation_size('t_k'))$$, step)
FROM generate_series(0, 39) step \gexec
SELECT cmp_ok(max(size)::numeric, '<=', 1.1 * max(size) FILTER (WHERE step < 10),
              'a sliding window levels off') FROM sizes;
SELECT cmp_ok(buffers_of(measured_scan('SELECT min(k) FROM t', 'Index Scan')), '<=', 5::int8,
              'and no empty leaves lie before its first key');
SELECT is(checked_table('t'), 40000::int8, 'and has every row');

SELECT size AS window_size FROM stats \gset
DELETE FROM t;
CALL await_older_snapshots();
VACUUM t;
SELECT is(leaves, 2::int8, 'an emptied index keeps a leaf for values and one for NULLs') FROM stats;
INSERT INTO t SELECT NULL FROM generate_series(1, 30000);
SELECT is(size, :window_size::int8, 'and other keys fill the freed pages') FROM stats;
SELECT is(checked_table('t'), 30000::int8, 'and are all found');

SELECT * FROM finish();
