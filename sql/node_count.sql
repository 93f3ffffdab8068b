-- LearnedBinCount: where it is offered, and how little it reads.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

-- With no planner setting changed.
RESET learned_dict.enable_count;
EXPLAIN (COSTS OFF) SELECT count(*) FROM narrow WHERE a > 2;
SET learned_dict.enable_count = off;
SELECT * FROM tried('SELECT count(*) FROM narrow WHERE a > 2');

CALL favour('Count');
SELECT * FROM tried(
  'SELECT count(*) FROM narrow',
  'SELECT count(a), count(*) FROM narrow',
  'SELECT count(*) FROM narrow WHERE a IS NULL',
  'SELECT count(*) FROM narrow WHERE a IN (1, 5, 9, 12)',
  'SELECT count(*) FROM narrow WHERE a > (SELECT 100)',
  'SELECT a, count(*) FROM narrow WHERE a > (SELECT 100) GROUP BY a',
  'SELECT a, count(*), count(a) FROM narrow GROUP BY a ORDER BY a DESC LIMIT 3',
  'SELECT count(a), count(b), count(1) FROM wide',
  'SELECT count(*) FROM wide WHERE a = 3 AND b < 20',
  'SELECT count(*) FROM wide WHERE a > 3 AND b < 20',
  'SELECT b, a, count(*) FROM wide GROUP BY b, a ORDER BY a, b',
  'SELECT b, count(*) FROM wide GROUP BY b',
  'SELECT b, count(*) FROM wide WHERE a = 3 GROUP BY b',
  'SELECT a FROM wide GROUP BY a HAVING count(b) > 2639',
  'SELECT a, sum(count(*)) OVER (ORDER BY a) FROM wide GROUP BY a ORDER BY a LIMIT 4');

-- Shapes that it leaves alone.
SELECT * FROM tried(
  'SELECT count(*) FROM narrow WHERE note = 1',
  'SELECT count(*) FROM narrow WHERE a % 2 = 1',
  'SELECT count(*) FROM wide WHERE a = 1 AND c > 500',
  'SELECT count(note) FROM narrow',
  'SELECT count(c) FROM wide',
  'SELECT count(*) + generate_series(1, 3) FROM narrow',
  'SELECT count(nullif(a, 1)) FROM narrow',
  'SELECT count(DISTINCT a) FROM narrow',
  'SELECT count(*) FILTER (WHERE a > 3) FROM narrow',
  'SELECT count(a ORDER BY b) FROM wide',
  'SELECT count(*), sum(a) FROM narrow',
  'SELECT a / 2, count(*) FROM narrow GROUP BY 1',
  'SELECT c, count(*) FROM wide WHERE a = 1 GROUP BY c',
  'SELECT a, count(*) FROM narrow GROUP BY ROLLUP (a)',
  'SELECT count(*) FROM narrow, generate_series(1, 2)',
  'SELECT count(*) FROM narrow TABLESAMPLE BERNOULLI (10) REPEATABLE (1)',
  'SELECT count(*) FROM (SELECT a FROM narrow LIMIT 5000) _',
  'SELECT count(*) FROM (SELECT a FROM narrow WHERE a = 1 AND id < 99 FOR SHARE) _');

-- A condition on no column still holds.
SELECT rows FROM tried(
  'SELECT count(*) FROM narrow WHERE (SELECT false)', 'SELECT count(*) FROM parts WHERE (SELECT false)',
  'SELECT count(*) FROM narrow WHERE false', 'SELECT count(*) FROM narrow HAVING (SELECT false)');

-- An aggregate that is only called count, and a volatile condition, see every row.
CREATE AGGREGATE count(int4) (SFUNC = int4pl, STYPE = int4);
SELECT * FROM tried('SELECT scratch.count(a) FROM narrow');
DROP AGGREGATE count(int4);
SELECT calls_in('SELECT count(*) FROM narrow WHERE called(a)') AS filtered,
       calls_in('SELECT count(*) FROM narrow WHERE called(0)') AS on_no_column,
       calls_in('SELECT count(called(a)) FROM narrow') AS counted;

-- Partitions, pruned when planned or when run, and heirs.
SELECT * FROM tried(
  'SELECT count(*), count(b) FROM parts',
  'SELECT a, count(b) FROM parts GROUP BY a ORDER BY a',
  'SELECT b, count(*) FROM parts WHERE a IN (1, 5) GROUP BY b',
  'SELECT count(*) FROM parts WHERE a = 5',
  'SELECT count(*) FROM parts WHERE a = (SELECT 5)',
  'SELECT i, (SELECT count(*) FROM parts WHERE a = i) FROM generate_series(-1, 11) i',
  'SELECT a, count(*) FROM parent GROUP BY a',
  'SELECT count(a) FROM ONLY parent');
SELECT count(*) FILTER (WHERE (node -> 'Actual Loops')::int4 > 0) AS partitions_read
FROM nodes_of(measured_plan_of('SELECT count(*) FROM parts WHERE a = (SELECT 5)')) node WHERE node ? 'Index Name';
BEGIN;
SET LOCAL enable_partitionwise_aggregate = on;
SELECT rows FROM tried('SELECT a, count(*) FROM parts GROUP BY a', 'SELECT b, count(*) FROM parts GROUP BY b');
DROP INDEX heir_a_idx;
SELECT * FROM tried('SELECT a, count(*) FROM parent GROUP BY a');
ROLLBACK;

-- One partition is left, and the index has a column that only a needless join wanted.
CREATE TABLE needless (id int8 PRIMARY KEY);
SELECT * FROM tried('SELECT a, count(*) FROM parts LEFT JOIN needless ON needless.id = b WHERE a BETWEEN 4 AND 7 GROUP BY a');

-- Not beside a foreign table.
BEGIN;
CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE far () INHERITS (parent) SERVER files OPTIONS (filename '/dev/null');
SELECT * FROM tried('SELECT count(*) FROM parent');
ROLLBACK;

-- Generic plans, and rescans of which some stop early.
SELECT tab, node_names_of(plan), rows FROM unnest('{narrow,wide,parts}'::text[]) tab,
  checked_run(format('SELECT a, count(*) FROM %s WHERE a >= $1 GROUP BY a', tab), '{(8),(NULL),(0),(99),(5)}');
SELECT * FROM tried(
  'SELECT i, (SELECT count(*) FROM narrow WHERE a < i) FROM generate_series(0, 11) i',
  'SELECT * FROM generate_series(1, 4) i, LATERAL (SELECT a, count(*) FROM wide GROUP BY a ORDER BY a LIMIT i) _');

BEGIN;
DECLARE counts SCROLL CURSOR FOR SELECT a, count(*) FROM narrow GROUP BY a ORDER BY a;
FETCH 3 FROM counts;
FETCH BACKWARD 2 FROM counts;
FETCH LAST FROM counts;
CALL encourage_workers();
SELECT rows FROM tried('SELECT count(*) FROM narrow', 'SELECT a, count(b) FROM parts GROUP BY a');
COMMIT;

-- The scan returns about a row for each group, and no page of the table is read.
CREATE VIEW work AS
  SELECT query, total(plan, 'Rows Counted in Index') + rows_through_scans(plan) AS rows,
         rows_through_scans(plan) < 50 AS few_through_scan, total(plan, 'Heap Fetches') > 0 AS fetches,
         buffers_of(plan) < 2 * (learned_bin_stats(index)).leaves + 20 AS few_buffers
  FROM (VALUES ('narrow_a'::regclass, 'SELECT count(*) FROM narrow'),
               ('narrow_a', 'SELECT a, count(*) FROM narrow GROUP BY a'),
               ('wide_abc', 'SELECT count(*) FROM wide WHERE a BETWEEN 2 AND 7'),
               ('wide_abc', 'SELECT a, count(*) FROM wide GROUP BY a')) _(index, query), checked_run(query);
TABLE work;

-- Only the rows of changed pages go through it.
DELETE FROM narrow WHERE id BETWEEN 5000 AND 5100;
UPDATE wide SET a = 4 WHERE id BETWEEN 5000 AND 5100;
SELECT query, rows, fetches FROM work;
SELECT rows_through_scans(plan) < 1000 AS few_through_scan FROM checked_run('SELECT count(*) FROM narrow');

-- Equal keys with other bits make one group.
CREATE TABLE floats WITH (autovacuum_enabled = off) AS
  SELECT ('{-0,0,NaN,-NaN,NULL,1}'::float8[])[1 + i % 6] AS f FROM generate_series(1, 12000) i;
CREATE INDEX ON floats USING learned_bin (f) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE floats;
SELECT checked_by('Count', 'SELECT f, count(*), count(f) FROM floats GROUP BY f');
