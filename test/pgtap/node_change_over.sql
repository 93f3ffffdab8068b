-- Each node changes over when its premise fails, and still gives a sequential scan's answer.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();
RESET learned_dict.enable_count;
RESET learned_dict.enable_distinct;
RESET learned_dict.enable_join;

CREATE FUNCTION changes_over(node text, VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT is(concat_ws(', ', node_names_of(plan), plan @? 'strict $.**."Changed Over"', rows > 0), node || ', t, t', query)
  FROM unnest(queries) query, checked_run(query)
$$;

-- Only groups 0, 1, 8 and NULL have flagged rows. ANALYZE reads all rows.
CREATE TABLE readings WITH (autovacuum_enabled = off) AS
  SELECT i AS id, nullif(i % 12, 11) AS sensor, i % 12 IN (0, 1, 8, 11) AS flag, md5(i::text) AS note
  FROM generate_series(1, 30000) i;
CREATE INDEX ON readings USING learned_bin (sensor, id) WITH (leaf = :leaf);
CREATE TABLE parts (LIKE readings) PARTITION BY RANGE (id);
CREATE TABLE early PARTITION OF parts FOR VALUES FROM (0) TO (15000) WITH (autovacuum_enabled = off);
CREATE TABLE late PARTITION OF parts DEFAULT WITH (autovacuum_enabled = off);
INSERT INTO parts TABLE readings;
CREATE INDEX ON parts USING learned_bin (sensor, id) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE readings, parts;

SELECT changes_over('Distinct',
  'SELECT DISTINCT sensor FROM readings WHERE flag',
  'SELECT DISTINCT sensor FROM readings WHERE flag ORDER BY sensor DESC',
  'SELECT DISTINCT sensor FROM readings WHERE flag AND sensor > 1',
  'SELECT DISTINCT ON (sensor) * FROM readings WHERE flag ORDER BY sensor, id',
  'SELECT DISTINCT ON (sensor) note, id FROM readings WHERE flag ORDER BY sensor DESC, id DESC',
  'SELECT DISTINCT sensor FROM parts WHERE flag',
  'SELECT DISTINCT ON (sensor) * FROM parts WHERE flag ORDER BY sensor DESC, id DESC',
  'SELECT * FROM generate_series(1, 5) i, LATERAL (SELECT DISTINCT sensor FROM readings WHERE flag OR id + 0 < i * i * 3) _');
SELECT ok(NOT plan @? 'strict $.**."Changed Over"' AND node_names_of(plan) = 'Distinct', 'a filter that is spread evenly keeps the skipping')
FROM checked_run($$SELECT DISTINCT sensor FROM readings WHERE note < '4'$$);

SELECT is(node_names_of(plan), 'none', 'a subquery in the filter leaves no room for a fallback')
FROM checked_run('SELECT DISTINCT sensor FROM readings WHERE flag AND sensor NOT IN (SELECT generate_series(1, 2))');

-- The changed pages are the last ones, and matter only to a count that reaches them.
CREATE TABLE log WITH (autovacuum_enabled = off) AS SELECT i AS id, md5(i::text) AS note FROM generate_series(1, 30000) i;
CREATE INDEX ON log USING learned_bin (id) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE log;
SELECT leaves AS old_leaves FROM learned_bin_stats('log_id_idx') \gset
SET plan_cache_mode = force_generic_plan;
PREPARE old_rows AS SELECT count(*) FROM log WHERE id <= 29000;
PREPARE new_rows AS SELECT count(*) FROM log WHERE id > 10;
EXECUTE old_rows \gset
EXECUTE new_rows \gset
INSERT INTO log SELECT i, md5(i::text) FROM generate_series(30001, 150000) i;
SELECT ok(NOT plan @? 'strict $.**."Changed Over"' AND buffers_of(plan) < 4 * :old_leaves, 'a count of old rows stays in the index')
FROM measured_plan_of('EXECUTE old_rows') plan;
SELECT ok(plan @? 'strict $.**."Changed Over"', 'one that reaches the new rows changes over')
FROM measured_plan_of('EXECUTE new_rows') plan;
SELECT is(ARRAY(SELECT rows_of('EXECUTE old_rows') UNION ALL SELECT rows_of('EXECUTE new_rows')),
          reference_rows('SELECT count(*) FROM log WHERE id <= 29000') || reference_rows('SELECT count(*) FROM log WHERE id > 10'),
          'and both are right');

-- Plans that were made while every page was all-visible.
CREATE TABLE counts (name text, query text);
INSERT INTO counts VALUES
  ('whole', 'SELECT count(*), count(sensor) FROM readings'),
  ('grouped', 'SELECT sensor, count(*) FROM readings GROUP BY sensor ORDER BY sensor'),
  ('partitioned', 'SELECT sensor, count(*) FROM parts GROUP BY sensor ORDER BY sensor');
CREATE FUNCTION run_of(name text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb := measured_plan_of('EXECUTE ' || name);
BEGIN
  ASSERT ARRAY(SELECT rows_of('EXECUTE ' || name)) = reference_rows((SELECT query FROM counts WHERE counts.name = $1));
  RETURN plan;
END $$;
SELECT format('PREPARE %s AS %s', name, query) FROM counts \gexec
SELECT ok(node_names_of(plan) = 'Count' AND NOT plan @? 'strict $.**."Changed Over"', name || ' count, vacuumed')
FROM counts, run_of(name) plan;
DELETE FROM readings WHERE id % 5000 = 0;
SELECT ok(NOT plan @? 'strict $.**."Changed Over"' AND buffers_of(plan) < pg_relation_size('readings') / 8192 / 2,
          'a count visits a few changed pages in order')
FROM run_of('whole') plan;
DELETE FROM readings WHERE id % 41 = 0;
DELETE FROM parts WHERE id % 41 = 0;
SELECT ok(plan @? 'strict $.**."Changed Over"' AND buffers_of(plan) < 1.1 * pg_relation_size('readings') / 8192,
          name || ' count, with every page changed')
FROM counts, run_of(name) plan;
RESET plan_cache_mode;
SELECT is(scans_of('SELECT sum(id) FROM readings'), 'Seq Scan', 'a new plan asks the map itself');

-- ANALYZE has seen distinct keys. Since then, ten keys have come to have most of the rows.
CREATE TABLE lines WITH (autovacuum_enabled = off) AS
  SELECT i AS basket, i AS item, md5(i::text) AS note FROM generate_series(1, 10000) i;
CREATE TABLE backs WITH (autovacuum_enabled = off) AS
  SELECT CASE WHEN i % 40 < 10 THEN 5000 + i % 10 WHEN i % 7 > 0 THEN i * 19 END AS basket,
         CASE WHEN i % 40 < 10 THEN 10000 + i * 201 WHEN i % 3 > 0 THEN i * 19 END AS item, rpad('back ' || i, 300) AS tag
  FROM generate_series(1, 400) i;
ANALYZE lines, backs;
INSERT INTO lines SELECT 5000 + i % 10, i, md5(i::text) FROM generate_series(10001, 60000) i;
CREATE INDEX ON lines USING learned_bin (basket) WITH (leaf = :leaf);
SET enable_mergejoin = off;
SET enable_memoize = off;
SET work_mem = '64kB';
SELECT changes_over('Join, OuterRows',
  'SELECT tag, note FROM backs JOIN lines USING (basket, item)',
  'SELECT tag, note FROM backs LEFT JOIN lines USING (basket, item)',
  'SELECT b.basket + 1, tag, note FROM backs b LEFT JOIN lines l ON l.basket = b.basket + 1 AND l.item = b.item + 1',
  $$SELECT tag, one FROM backs b LEFT JOIN (SELECT *, 1 AS one FROM lines) l USING (basket, item) WHERE coalesce(note, tag) > '8'$$,
  'SELECT tag FROM backs b WHERE EXISTS (SELECT FROM lines l WHERE l.basket = b.basket AND l.item = b.item)',
  'SELECT tag FROM backs b WHERE NOT EXISTS (SELECT FROM lines l WHERE l.basket = b.basket AND l.item = b.item)',
  $$SELECT i, (SELECT sum(length(note || tag) * item) FROM backs JOIN lines USING (basket, item) WHERE tag <> rpad('back ' || i * 40, 300))
    FROM generate_series(1, 3) i$$);

-- To sort them for uniqueness, the planner adds a column to the outer rows.
CREATE TABLE picks AS SELECT basket, item FROM backs UNION ALL SELECT 5000 + i % 10, 10000 + i * 7 FROM generate_series(1, 900) i;
ANALYZE picks;
SET enable_hashagg = off;
SELECT changes_over('Join, OuterRows', 'SELECT * FROM lines WHERE (basket, item) IN (SELECT basket, item + 10 FROM picks)');

-- A hash join could not hash these keys.
CREATE TABLE days AS SELECT date '2025-01-01' + i % 5000 AS day, i % 2 AS kind, md5(i::text) AS note FROM generate_series(1, 20000) i;
CREATE INDEX ON days USING learned_bin (day) WITH (leaf = :leaf);
CREATE TABLE asks AS SELECT day::timestamp AS at, kind FROM days LIMIT 5000;
ANALYZE days, asks;
SELECT ok(node_names_of(plan) = 'Join' AND NOT plan @? 'strict $.**."Changed Over"', 'no fallback hashes on less than the key')
FROM checked_run('SELECT note FROM asks JOIN days ON day = at AND days.kind = asks.kind WHERE asks.kind + 0 = asks.kind OR asks.kind + 0 = 9');

-- Every key has more rows than a list holds, which ANALYZE has not seen.
CREATE TABLE heavy WITH (autovacuum_enabled = off) AS SELECT -i AS k, i FROM generate_series(1, 60000) i;
ANALYZE heavy;
INSERT INTO heavy SELECT i % 20, i FROM generate_series(1, 100000) i;
CREATE INDEX ON heavy USING learned_bin (k) WITH (leaf = :leaf);
SELECT changes_over('Join, OuterRows', 'SELECT sum(i) FROM generate_series(0, 399) n JOIN heavy ON k = n % 20');
SELECT cmp_ok((node ->> 'Heap Fetches')::int4, '<=', 10000, 'two such keys are enough to tell')
FROM measured_plan_of('SELECT sum(i) FROM generate_series(0, 399) n JOIN heavy ON k = n % 20') plan, custom_scans_of(plan) node
WHERE node ? 'Heap Fetches';

-- Far more outer rows than were estimated.
RESET work_mem;
CREATE TABLE many AS SELECT i % 10000 AS basket, i FROM generate_series(1, 100000) i;
ANALYZE many;
SELECT ok(plan @? 'strict $.**."Changed Over"' AND NOT plan @? 'strict $.** ? (@."Relation Name" == "many" && @."Actual Rows" > 50000)',
          'under a LIMIT, a fallback leaves the other outer rows unread')
FROM measured_plan_of('SELECT i, note FROM many JOIN lines USING (basket) WHERE i + 0 = i LIMIT 70000') plan;

SELECT * FROM finish();
