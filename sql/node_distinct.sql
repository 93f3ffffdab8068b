-- LearnedBinDistinct: where it is offered, and how little it reads.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

-- With no planner setting changed.
RESET learned_dict.enable_distinct;
EXPLAIN (COSTS OFF) SELECT DISTINCT a FROM narrow WHERE a > 2;
EXPLAIN (COSTS OFF) SELECT DISTINCT ON (a) * FROM wide ORDER BY a, b DESC;
SET learned_dict.enable_distinct = off;
SELECT * FROM tried('SELECT DISTINCT a FROM narrow WHERE a > 2');

CALL favour('Distinct');
SELECT * FROM tried(
  'SELECT DISTINCT a FROM narrow',
  'SELECT DISTINCT a FROM narrow ORDER BY a DESC',
  'SELECT DISTINCT a FROM narrow ORDER BY a NULLS FIRST LIMIT 3',
  'SELECT DISTINCT a FROM narrow WHERE a IN (1, 5, 12)',
  'SELECT DISTINCT a FROM narrow WHERE a > (SELECT 100)',
  'SELECT DISTINCT a FROM narrow WHERE id % 9001 = 0',
  'SELECT DISTINCT a FROM wide WHERE b < 7 AND c < 20000',
  'SELECT DISTINCT b, a FROM wide',
  'SELECT DISTINCT b FROM wide WHERE a = 3',
  'SELECT DISTINCT ON (a) a, b FROM wide ORDER BY a, b DESC',
  'SELECT DISTINCT ON (a) a, b FROM wide ORDER BY a DESC, b',
  'SELECT DISTINCT ON (a) a, b FROM wide ORDER BY a, b',
  'SELECT DISTINCT ON (a) a, b, note FROM wide WHERE note = 2 AND id < 900 ORDER BY a, b DESC');

-- Shapes that it leaves alone: the index's first row of a group is not the one wanted, or the
-- skipped rows count for something.
SELECT * FROM tried(
  'SELECT DISTINCT b FROM wide',
  'SELECT DISTINCT b FROM wide WHERE a IN (3, 4)',
  'SELECT DISTINCT a, note FROM wide',
  'SELECT DISTINCT a, c FROM wide WHERE a = 1',
  'SELECT DISTINCT ON (a) a, id FROM narrow ORDER BY a, id DESC',
  'SELECT DISTINCT ON (a) a, b, id FROM wide ORDER BY a, b DESC, id DESC',
  'SELECT DISTINCT ON (a) a, b FROM wide ORDER BY a, b DESC NULLS LAST',
  'SELECT DISTINCT a, count(*) OVER () FROM narrow',
  'SELECT DISTINCT ON (a) a, count(*) OVER (PARTITION BY a) FROM narrow',
  'SELECT DISTINCT ON (a) a, sum(b) FROM wide GROUP BY a',
  'SELECT DISTINCT ON (a) a, generate_series(1, (c < 99)::int4) FROM wide',
  $$SELECT DISTINCT a FROM narrow WHERE now() > '2000-01-01'$$,
  'SELECT DISTINCT a FROM narrow, generate_series(1, 2)',
  'SELECT DISTINCT a FROM narrow TABLESAMPLE BERNOULLI (0.02) REPEATABLE (1)',
  'SELECT DISTINCT a FROM (SELECT a FROM narrow ORDER BY a LIMIT 5000) _',
  'SELECT DISTINCT a FROM (SELECT a FROM narrow WHERE id < 5 FOR SHARE) _');
SELECT rows FROM tried('SELECT DISTINCT a FROM narrow WHERE (SELECT false)', 'SELECT DISTINCT a FROM parts WHERE (SELECT false)',
                       'SELECT DISTINCT a FROM narrow WHERE a = 3', 'SELECT DISTINCT 1 FROM narrow');
SELECT calls_in('SELECT DISTINCT a FROM narrow WHERE called(a)') AS filtered,
       calls_in('SELECT DISTINCT ON (a) a, called(a) FROM narrow') AS shown;

-- Partitions, pruned when planned or when run, and heirs.
SELECT * FROM tried(
  'SELECT DISTINCT a FROM parts ORDER BY a DESC',
  'SELECT DISTINCT ON (a) a, b FROM parts ORDER BY a, b DESC',
  'SELECT DISTINCT b FROM parts WHERE a = 5',
  'SELECT DISTINCT a FROM parts WHERE a < (SELECT 3)',
  'SELECT * FROM generate_series(-1, 11) i, LATERAL (SELECT DISTINCT a FROM parts WHERE a > i) _',
  'SELECT DISTINCT a FROM parent',
  'SELECT DISTINCT a FROM ONLY parent');
SELECT count(*) FILTER (WHERE (node -> 'Actual Loops')::int4 > 0) AS partitions_read
FROM nodes_of(measured_plan_of('SELECT DISTINCT a FROM parts WHERE a BETWEEN (SELECT 1) AND (SELECT 3)')) node
WHERE node ? 'Index Name';
BEGIN;
DROP INDEX heir_a_idx;
SELECT rows FROM tried('SELECT DISTINCT a FROM parent');
ROLLBACK;

-- Generic plans, and rescans of which some stop early.
SELECT tab, node_names_of(plan), rows FROM unnest('{narrow,wide,parts}'::text[]) tab,
  checked_run(format('SELECT DISTINCT a FROM %s WHERE a >= $1', tab), '{(8),(NULL),(0),(99),(5)}');
SELECT * FROM tried(
  'SELECT * FROM generate_series(1, 4) i, LATERAL (SELECT DISTINCT a FROM wide ORDER BY a LIMIT i) _',
  'SELECT * FROM generate_series(0, 4) i, LATERAL (SELECT DISTINCT b FROM wide WHERE a = i / 2) _');

BEGIN;
DECLARE groups SCROLL CURSOR FOR SELECT DISTINCT ON (a) a, b FROM wide WHERE b < a ORDER BY a, b DESC;
FETCH 3 FROM groups;
FETCH BACKWARD 2 FROM groups;
FETCH LAST FROM groups;
CALL encourage_workers();
SELECT rows FROM tried('SELECT DISTINCT a FROM narrow', 'SELECT DISTINCT ON (a) a, b FROM parts ORDER BY a, b DESC');
COMMIT;

-- One row for each value, and a page or so of the index and of the table.
SELECT query, rows, rows_through_scans(plan), buffers_of(plan) <= 2 * rows + 5 AS few_buffers
FROM unnest(ARRAY['SELECT DISTINCT a FROM narrow', 'SELECT DISTINCT a FROM narrow ORDER BY a DESC',
                  'SELECT DISTINCT a FROM wide', 'SELECT DISTINCT a FROM wide ORDER BY a LIMIT 2',
                  'SELECT DISTINCT ON (a) a, b, note < 7 FROM wide ORDER BY a, b DESC']) query, checked_run(query);

-- Groups that begin with dead rows, or have no others.
DELETE FROM narrow WHERE a IN (0, 4, 9) OR a IS NULL OR id < 25000;
DELETE FROM wide WHERE a = 4 OR b IS NULL OR b > 2 * a;
SELECT checked_by('Distinct', 'SELECT DISTINCT a FROM narrow ORDER BY a'),
       checked_by('Distinct', 'SELECT DISTINCT ON (a) a + b FROM wide ORDER BY a, b DESC');

-- Equal keys with other bits make one group, though a filter can tell them apart.
CREATE TABLE floats WITH (autovacuum_enabled = off) AS
  SELECT ('{-0,0,NaN,-NaN,NULL,Infinity}'::float8[])[1 + i % 6] AS f FROM generate_series(1, 12000) i;
CREATE INDEX ON floats USING learned_bin (f) WITH (leaf = :leaf);
ANALYZE floats;
SELECT checked_by('Distinct', 'SELECT DISTINCT f FROM floats ORDER BY f'),
       checked_by('Distinct', $$SELECT DISTINCT f FROM floats WHERE f::text <> '-0' ORDER BY f DESC$$);
