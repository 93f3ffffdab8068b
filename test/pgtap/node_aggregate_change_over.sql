-- LearnedBinAggregate changes over when its premise fails, and still gives a sequential scan's answer.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();
RESET learned_dict.enable_aggregate;

CREATE TABLE readings WITH (autovacuum_enabled = off) AS
  SELECT i AS id, i % 50 AS sensor, noise_below(1000, i)::int4 AS level, md5(i::text) AS note FROM generate_series(1, 30000) i;
CREATE INDEX ON readings USING learned_bin (sensor, level) WITH (leaf = :leaf);
CREATE TABLE log WITH (autovacuum_enabled = off) AS TABLE readings;
CREATE INDEX ON log USING learned_bin (id) INCLUDE (level) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE readings, log;

-- The plans are made while every page is all-visible.
CREATE TABLE queries (name text, query text);
INSERT INTO queries VALUES
  ('totals', 'SELECT sensor % 5, sum(level::int8), avg(level) FILTER (WHERE level > 9) FROM readings GROUP BY 1 ORDER BY 1'),
  ('sensors', 'SELECT count(DISTINCT sensor) FROM readings'),
  ('ends', 'SELECT sensor, min(level), max(level) FROM readings GROUP BY 1 ORDER BY 1'),
  ('old_rows', 'SELECT sum(level) FROM log WHERE id <= 29000'),
  ('new_rows', 'SELECT sum(level) FROM log WHERE id > 10'),
  ('no_rows', 'SELECT sum(level) FROM readings WHERE level % 7 = 7'),
  ('shared', 'SELECT sum(level), count(*) FILTER (WHERE sensor = 1) FROM readings');
CREATE FUNCTION course_of(name text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb := measured_plan_of('EXECUTE ' || name);
BEGIN
  ASSERT ARRAY(SELECT rows_of('EXECUTE ' || name)) = reference_rows((SELECT query FROM queries WHERE queries.name = $1));
  RETURN node_names_of(plan) || CASE WHEN plan @? 'strict $.**."Changed Over"' THEN ' changes over' ELSE ' stays' END;
END $$;
SELECT format('PREPARE %s AS %s', name, query) FROM queries \gexec
SELECT is(course_of(name), 'Aggregate stays', name || ', vacuumed') FROM queries WHERE name <> 'shared';
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT is(course_of('shared'), 'Aggregate, AggregateGuard stays', 'with workers, vacuumed');

DELETE FROM readings WHERE id % 5000 = 0;
SELECT matches(course_of(name), 'stays', name || ', with a few pages changed') FROM queries WHERE query ~ 'readings';

INSERT INTO log SELECT i, 0, i % 1000, md5(i::text) FROM generate_series(30001, 150000) i;
SELECT is(course_of('old_rows'), 'Aggregate stays', 'the changed pages lie beyond the range');
SELECT is(course_of('new_rows'), 'Aggregate changes over', 'the range reaches them');

DELETE FROM readings WHERE id % 41 = 0;
SELECT matches(course_of(name), 'changes over', name || ', with every page changed')
FROM queries WHERE name IN ('totals', 'no_rows', 'shared');
SELECT is(course_of(name), 'Aggregate stays', name || ' needs few pages') FROM unnest('{sensors,ends}'::text[]) name;
DELETE FROM readings WHERE level NOT BETWEEN 700 AND 750;
SELECT is(course_of(name), 'Aggregate changes over', name || ', among dead rows') FROM unnest('{sensors,ends}'::text[]) name;

-- ANALYZE can take many short runs for a few long ones.
CREATE TABLE visits WITH (autovacuum_enabled = off) AS
  SELECT i / 3 AS guest, nullif(noise_below(1000, i), 7)::int4 AS at, i % 5000 AS room FROM generate_series(1, 30000) i;
ALTER TABLE visits ALTER guest SET (n_distinct = 20);
CREATE INDEX visits_by_guest ON visits USING learned_bin (guest, at, room) WITH (leaf = :leaf);
CREATE INDEX visits_by_room ON visits (room);
CALL await_older_snapshots();
VACUUM ANALYZE visits;
SET max_parallel_workers_per_gather = 0;
SELECT ok(plan @? 'strict $.** ? (@."Reads" == "Runs")' AND buffers_of(plan) < 3000,
          'both ends of most short runs are found with no search')
FROM checked_run('SELECT guest, min(at), max(at) FROM visits GROUP BY 1');
SELECT is(node_names_of(plan), 'none', 'it does not skip by runs that it would have to read whole')
FROM checked_run('SELECT count(DISTINCT guest) FROM visits WHERE room = 77');

SELECT * FROM finish();
