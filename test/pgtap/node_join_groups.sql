-- Outer rows with one key share a search, and a join does no work ahead that can be seen.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();
CALL favour('Join');

-- Key 0 has a tenth of the rows on each side. The uuids differ only in their second halves.
CREATE TABLE lines WITH (autovacuum_enabled = off) AS
  SELECT k, lpad(to_hex(k), 32, '0')::uuid AS token, i % 3 AS part, nullif(i / 10 % 500, 7) AS item, 'item ' || i / 10 % 500 AS name
  FROM generate_series(1, 20000) i, LATERAL (SELECT CASE WHEN i % 10 = 0 THEN 0 ELSE i / 4 END) _(k);
CREATE TABLE backs WITH (autovacuum_enabled = off) AS
  SELECT k, token, part::int8, nullif(item * 2, 8)::int8 AS item, name FROM lines WHERE noise_below(10, hashtid(ctid)) = 0;
CREATE INDEX ON lines USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON lines USING learned_bin (token, part) INCLUDE (item) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE lines, backs;

CREATE FUNCTION measure(plan jsonb, name text) RETURNS numeric LANGUAGE sql
  RETURN (SELECT sum((node -> name)::numeric) FROM custom_scans_of(plan) node);

-- A nested loop would try 400,000 pairs for key 0.
SELECT ok(node_names_of(plan) = 'Join' AND rows > 0 AND measure(plan, 'Heap Fetches') <= 23000
          AND measure(plan, 'Rows Removed by Join Filter') < 20000, query)
FROM unnest(ARRAY['l.k = b.k AND l.item = b.item', 'l.k = b.k AND b.name = l.name AND l.item + 1 > b.item',
                  'l.token = b.token AND l.part = b.part AND b.item = l.item * 2']) condition,
     unnest(ARRAY['SELECT b.*, l.item FROM backs b LEFT JOIN lines l ON %s',
                  'SELECT * FROM backs b WHERE NOT EXISTS (SELECT FROM lines l WHERE %s)']) form,
     format(form, condition) query, checked_run(query);

-- Rows of a group are matched at different times, and some never.
SELECT format('SET work_mem = %L', memory), $$
  SELECT ok(node_names_of(plan) = 'Join' AND rows > 0, query)
  FROM unnest('{EXISTS,NOT EXISTS}'::text[]) test,
       unnest(ARRAY['l.item > b.item', 'l.name = b.name AND l.part < b.part', 'l.item + l.part > 2 * b.item']) condition,
       format('SELECT * FROM backs b WHERE %s (SELECT FROM lines l WHERE l.k = b.k AND %s)', test, condition) query, checked_run(query)$$
FROM unnest('{64kB,4MB}'::text[]) memory \gexec

BEGIN;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
SET LOCAL cpu_tuple_cost = 1;
SELECT ok(plan @? 'strict $.** ? (@."Node Type" == "Gather").**."Custom Plan Provider"' AND measure(plan, 'Batches') >= 1,
          'workers report their batches')
FROM checked_run('SELECT b.name, l.name FROM backs b LEFT JOIN lines l USING (k, item)');
COMMIT;

-- Dead rows are fetched once, and not by every later join or count.
DELETE FROM lines WHERE k > 0;
CALL await_older_snapshots();
\set joined 'SELECT l.name FROM (SELECT * FROM backs WHERE k > 0) b LEFT JOIN lines l USING (k)'
SELECT cmp_ok(measure(measured_plan_of(:'joined'), 'Heap Fetches'), '>', 5000::numeric, 'a join meets dead rows');
SELECT cmp_ok(measure(measured_plan_of(:'joined'), 'Heap Fetches'), '<', 2000::numeric, 'and has marked most of their entries');
CALL favour('Count');
CREATE FUNCTION fetches_of_count() RETURNS int8 LANGUAGE sql RETURN (
  SELECT (node -> 'Heap Fetches')::int8 FROM checked_run('SELECT count(*) FROM lines'), nodes_of(plan) node
  WHERE node ? 'Heap Fetches' AND node_names_of(plan) = 'Count');
SELECT cmp_ok(fetches_of_count(), '>', 10000::int8, 'a count meets dead rows');
SELECT cmp_ok(fetches_of_count(), '<', 5000::int8, 'and has marked most of their entries');

CALL favour('Join');
CREATE EXTENSION pgrowlocks;
CREATE TABLE tasks AS SELECT i AS id, i * 97 % 20000 AS doc FROM generate_series(1, 2000) i;
CREATE TABLE docs AS SELECT i AS id, md5(i::text) AS body FROM generate_series(0, 19999) i;
CREATE INDEX ON docs USING learned_bin (id) WITH (leaf = :leaf);
ANALYZE tasks, docs;
CREATE VIEW claimed AS SELECT * FROM tasks FOR UPDATE SKIP LOCKED;

-- How many row locks or advisory locks the query takes for its first 40 rows.
CREATE FUNCTION locks_for(query text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  held int8;
BEGIN
  EXECUTE 'DECLARE taker NO SCROLL CURSOR FOR ' || query;
  EXECUTE 'MOVE 40 IN taker';
  held := (SELECT count(*) FROM pgrowlocks('tasks')) + (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid());
  RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
  RETURN held;
END $$;
SET cursor_tuple_fraction = 1;
SELECT is(locks_for(query), 40::int8, query) FROM unnest(ARRAY[
  'WITH free AS (SELECT * FROM tasks FOR UPDATE SKIP LOCKED) SELECT body FROM free JOIN docs ON docs.id = doc',
  'SELECT body FROM claimed JOIN docs ON docs.id = doc',
  'SELECT body FROM (SELECT * FROM claimed OFFSET 0) _ JOIN docs ON docs.id = doc',
  'SELECT body FROM tasks JOIN docs ON docs.id = doc WHERE pg_try_advisory_xact_lock(tasks.id)',
  'SELECT body FROM tasks JOIN docs ON docs.id = doc WHERE (SELECT pg_try_advisory_xact_lock(tasks.id))',
  'SELECT body, got FROM (SELECT doc, pg_try_advisory_xact_lock(id) AS got FROM tasks) _ JOIN docs ON id = doc',
  'WITH joined AS MATERIALIZED (SELECT body FROM claimed JOIN docs ON docs.id = doc) TABLE joined']) whole,
  unnest(ARRAY[whole, whole || ' LIMIT 40']) query;
SELECT is(node_names_of(plan_of(query)), 'Join', 'where no work ahead can be seen: ' || query) FROM unnest(ARRAY[
  'SELECT max(body) FROM claimed JOIN docs ON docs.id = doc',
  'SELECT body FROM claimed JOIN docs ON docs.id = doc ORDER BY body LIMIT 5',
  'SELECT body, random() FROM tasks JOIN docs ON docs.id = doc']) query;

SELECT * FROM finish();
