-- LearnedBinJoin: where it is offered, and how it batches.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

CALL favour('Join');
EXPLAIN (COSTS OFF) SELECT tag, label FROM probes JOIN items ON p = k AND id <> pid WHERE k > 5 AND label <> '';
EXPLAIN (COSTS OFF) SELECT tag FROM probes LEFT JOIN items ON k = p WHERE coalesce(k, pid) > 5;
SET learned_dict.enable_join = off;
SELECT * FROM tried('SELECT tag, label FROM probes JOIN items ON k = p');
SET learned_dict.enable_join = on;
SET enable_nestloop = off;
SELECT node_names_of(plan_of('SELECT tag, label FROM probes JOIN items ON k = p'));
RESET enable_nestloop;

CREATE VIEW many AS SELECT pid, nullif(pid % 13, 12) AS x, nullif(pid % 37, 36)::int2 AS y FROM probes;
CREATE VIEW few AS SELECT * FROM many WHERE pid <= 60;
SELECT query, node ->> 'Join Type' AS type, rows FROM unnest(ARRAY[
  'SELECT * FROM probes JOIN items ON k = p',
  'SELECT pid, k FROM probes JOIN items ON p + 1 = k',
  'SELECT items, items.ctid, items.tableoid FROM probes JOIN items ON k = p',
  'SELECT * FROM probes JOIN items ON k = p ORDER BY pid LIMIT 5',
  'SELECT * FROM probes LEFT JOIN items ON k = p AND id > pid * 9',
  'SELECT * FROM probes LEFT JOIN items ON k = p AND pid < 9 AND k < 9000',
  'SELECT * FROM probes LEFT JOIN items ON k = p WHERE coalesce(id, 0) < 900',
  'SELECT * FROM probes LEFT JOIN (SELECT k, 1 AS one, id IS NULL FROM items) _ ON k = p',
  'SELECT * FROM probes JOIN items ON k = p AND id > (SELECT pid * 9)',
  'SELECT * FROM probes WHERE NOT EXISTS (SELECT FROM items WHERE k = p AND id > pid * 9)',
  'SELECT * FROM few WHERE EXISTS (SELECT FROM narrow WHERE a = x AND id % 900 = pid)',
  'SELECT * FROM many WHERE NOT EXISTS (SELECT FROM wide WHERE a = x AND b = y)',
  'SELECT pid, c FROM few JOIN wide ON a = x AND b = y',
  'SELECT pid, c FROM few JOIN wide ON a = 3 AND b = y',
  'SELECT pid, id FROM few LEFT JOIN wide ON a = x AND b = y AND c > pid * 900',
  'SELECT pid, id FROM few JOIN narrow ON a = x AND a = y WHERE pid < 3',
  'SELECT n.id, w.c FROM narrow n LEFT JOIN wide w ON w.a = n.id AND w.b = n.b WHERE n.b = 1']) query, checked_run(query)
LEFT JOIN LATERAL custom_scans_of(plan) node ON true;

-- Shapes that it leaves alone.
SELECT * FROM tried(
  'SELECT pid, k FROM few JOIN items ON k < x',
  'SELECT pid, k FROM few JOIN items ON k IN (x, y)',
  'SELECT pid, k FROM few JOIN items ON k = x::numeric',
  'SELECT pid, c FROM few JOIN wide ON b = y WHERE pid < 3',
  'SELECT pid, k FROM probes FULL JOIN items ON k = p',
  'SELECT * FROM few LEFT JOIN LATERAL (SELECT k, coalesce(id, pid) FROM items) _ ON k = x',
  'SELECT (pair).f1, items.* FROM (SELECT p, ROW(p, p) AS pair FROM probes OFFSET 0) _ JOIN items ON k = p',
  'SELECT * FROM few JOIN items TABLESAMPLE BERNOULLI (50) REPEATABLE (1) ON k = x',
  'SELECT * FROM probes JOIN items ON k = p AND called(id + pid)',
  'SELECT * FROM probes JOIN items ON k = p AND called(id)');
SELECT rows FROM tried('SELECT * FROM probes JOIN items ON k = p WHERE (SELECT false)',
                       'SELECT * FROM probes LEFT JOIN items ON k = p AND (SELECT false)',
                       'SELECT * FROM probes LEFT JOIN items ON k = p WHERE (SELECT false)');

-- A statement does not find the rows that it inserts itself.
BEGIN;
\set copy 'INSERT INTO wide (a, b) SELECT a, b FROM few JOIN wide ON a = x AND b = y'
SELECT node_names_of(plan_of(:'copy'));
:copy;
SELECT count(*) FROM wide WHERE id IS NULL;
ROLLBACK;

-- Partitions and heirs on the outer side, generic plans, and rescans of which some stop early.
SELECT * FROM tried(
  'SELECT a, label FROM parts JOIN items ON k = c WHERE a = (SELECT 5)',
  'SELECT a, label FROM parent JOIN items ON k = parent.id',
  'SELECT i, (SELECT sum(id) FROM probes JOIN items ON k = p + i) FROM generate_series(1, 4) i',
  'SELECT i, (SELECT sum(id) FROM probes JOIN items ON k = p WHERE k < i * 900) FROM generate_series(1, 4) i',
  'SELECT i, (SELECT count(*) FROM (SELECT label FROM wide JOIN items ON k = c LIMIT 13 ^ i) _) FROM generate_series(1, 4) i');
SELECT node_names_of(plan), rows
FROM checked_run('SELECT * FROM probes LEFT JOIN items ON k = p + $1 AND k < $2', '{"(0, 900)","(NULL, 9)","(7, NULL)"}');

-- A cursor shows the same rows on its way back.
BEGIN;
\set joined 'SELECT pid, id FROM probes JOIN items ON k = p'
SELECT node_names_of(plan_of(:'joined'));
DECLARE pairs SCROLL CURSOR FOR :joined;
SELECT array_agg(line ORDER BY place) AS forward FROM rows_of('FETCH ALL FROM pairs') WITH ORDINALITY _(line, place) \gset
SELECT count(*), array_agg(line ORDER BY place DESC) = :'forward' AS same
FROM rows_of('FETCH BACKWARD ALL FROM pairs') WITH ORDINALITY _(line, place);

CALL encourage_workers();
-- Rows must cost more than the pages that each worker maps.
SET LOCAL cpu_tuple_cost = 1;
SELECT node_names_of(plan), plan @? 'strict $.** ? (@."Node Type" == "Gather").**."Custom Plan Provider"' AS in_workers, rows
FROM checked_run('SELECT tag, label FROM probes LEFT JOIN items ON k = p');
COMMIT;

-- Batches fit work_mem, however wide the outer rows.
CREATE FUNCTION batches(memory text, query text) RETURNS int8 LANGUAGE sql SET work_mem = '4MB' AS $$
  SELECT set_config('work_mem', memory, true);
  SELECT total(plan, 'Batches') FROM checked_run(query);
$$;
CREATE TABLE bulky AS SELECT pid, p, repeat('x', 1000) AS tag FROM probes;
ANALYZE bulky;
SELECT batches('64MB', query) < 15 AS few_with_room, batches('64kB', query) >= 3000 / 64 AS many_without
FROM format('SELECT tag, label FROM bulky JOIN items ON k = p') query;

-- A few outer rows with thousands of scattered partners each.
SELECT memory, batches(memory, 'SELECT pid, id FROM few JOIN narrow ON a = x WHERE pid + 0 < 5')
FROM unnest('{64kB,4MB}'::text[]) memory;

-- A cheap join filter guards a costly one, as in the server's joins.
CREATE FUNCTION costly(divisor int4) RETURNS bool LANGUAGE plpgsql STABLE COST 1000
  AS $$ BEGIN RETURN 1 / divisor = 0; END $$;
SELECT * FROM tried('SELECT pid FROM probes JOIN items ON k = p AND costly((id + pid) % 5) AND (id + pid) % 5 > 0');

-- A LIMIT reads little of either side. An index-only join visits only changed pages of the table.
SELECT node_names_of(plan), rows_through_scans(plan) < 50 AS few_rows, buffers_of(plan) < 100 AS few_buffers
FROM measured_plan_of('SELECT * FROM bulky JOIN items ON k = p LIMIT (SELECT 3)') plan;
CALL await_older_snapshots();
VACUUM items;
CREATE VIEW fetches AS
  SELECT rows, (node -> 'Heap Fetches')::int4 AS fetches
  FROM checked_run('SELECT pid, k FROM probes JOIN items ON k = p'), custom_scans_of(plan) node;
TABLE fetches;
DELETE FROM items WHERE id <= 300;
SELECT rows, fetches BETWEEN 1 AND 100 AS few_fetches FROM fetches;

-- Row versions in a chain, and values that are stored out of line.
ALTER TABLE items ALTER label SET STORAGE EXTERNAL;
UPDATE items SET label = repeat(label, 500) WHERE id BETWEEN 301 AND 600;
UPDATE items SET id = -id WHERE id BETWEEN 301 AND 600;
SELECT * FROM tried('SELECT pid, id, md5(label) FROM probes JOIN items ON k = p');
