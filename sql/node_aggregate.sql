-- LearnedBinAggregate: where it is offered, that its answers are the server's, and how little it reads.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

-- How the node reads in each query's plan; an error unless its answer is right.
CREATE FUNCTION readings_of(plan jsonb) RETURNS text LANGUAGE sql RETURN (
  SELECT coalesce(string_agg(DISTINCT coalesce(node ->> 'Reads', node_names_of(node - 'Plans')), ', '), 'none')
  FROM custom_scans_of(plan) node);
CREATE FUNCTION read_by(VARIADIC queries text[]) RETURNS TABLE (query text, reads text, rows int4) LANGUAGE sql AS $$
  SELECT query, readings_of(plan), rows FROM unnest(queries) query, checked_run(query)
$$;

-- A row every ten minutes, over two changes of the clocks. Sums of the floats need no rounding.
CREATE UNLOGGED TABLE sales WITH (autovacuum_enabled = off) AS
  SELECT i AS id, timestamptz '2024-03-20 UTC' + i * interval '10 min' AS at,
         CASE WHEN i % 50 > 0 THEN noise_below(20000, i)::int4 - 500 END AS cents,
         noise_below(5, i, 1)::int2 AS status, noise(i, 2) AS big,
         noise_below(64, i, 3) / 4::float8 AS weight, noise_below(16, i, 4)::float4 AS score,
         noise_below(900, i, 5) > 0 AS paid, md5((i % 3)::text)::uuid AS shop
  FROM generate_series(1, 30000) i;
CREATE INDEX sales_at ON sales USING learned_bin (at) INCLUDE (cents, status, big, weight, score, paid, shop)
  WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE sales;

-- With no planner setting changed.
RESET learned_dict.enable_aggregate;
EXPLAIN (COSTS OFF) SELECT sum(cents) FROM sales WHERE at > '2024-04-01' AND paid;
SELECT * FROM read_by(
  'SELECT at::date, count(*) FROM sales GROUP BY 1',
  'SELECT count(DISTINCT a) FROM wide',
  'SELECT a, max(b) FROM wide GROUP BY a');
-- A plain count has its own switch, which is off.
SELECT * FROM read_by('SELECT count(*) FROM narrow');
SET learned_dict.enable_aggregate = off;
SELECT * FROM read_by('SELECT sum(cents) FROM sales');

CALL favour('Aggregate');
SELECT * FROM read_by(
  'SELECT sum(cents), avg(cents), min(cents), max(cents), count(cents), count(*) FROM sales',
  'SELECT sum(status), avg(status), min(status), max(status), min(at), max(at) FROM sales',
  'SELECT sum(big), avg(big), min(big), max(big), sum(-abs(big)), sum(big - big) FROM sales',
  'SELECT sum(weight), avg(weight), min(weight), max(weight) FROM sales',
  'SELECT sum(score), avg(score), min(score), max(score) FROM sales',
  'SELECT status, bool_and(paid), bool_or(NOT paid), every(cents > -500) FROM sales GROUP BY 1',
  'SELECT sum(cents / 100.0), avg(cents::numeric), max(cents::money), min(shop::text) FROM sales',
  $$SELECT avg(at - '2024-01-01'), sum(at - at), max(ARRAY[status, cents]) FROM sales$$,
  $$SELECT sum(cents), avg(big), avg(weight), min(paid::text) FROM sales WHERE at > '2024-04-01' AND cents IS NULL$$,
  'SELECT sum(cents), avg(cents), sum(big), avg(score), max(at) FROM sales WHERE cents > (SELECT 99999)',
  'SELECT sum(cents) FILTER (WHERE status IN (2, 3)), count(*) FILTER (WHERE NOT paid), sum(cents) FROM sales',
  'SELECT count(*) FILTER (WHERE 5 < cents AND cents <> 77), count(*) FILTER (WHERE cents > big) FROM sales',
  'SELECT count(*) FILTER (WHERE big < -9223372036854775808), count(*) FILTER (WHERE cents <> (SELECT NULL::int4)) FROM sales',
  'SELECT status, avg(cents) FILTER (WHERE status = 1), sum(big) FILTER (WHERE status = 2) FROM sales GROUP BY 1',
  'SELECT sum(100 / status) FILTER (WHERE status > 0) FROM sales',
  'SELECT sum(100 / status) FROM sales WHERE status > 0',
  'SELECT shop, paid, status, sum(cents) FROM sales GROUP BY 1, 2, 3 HAVING max(big) > 0',
  'SELECT cents / 5000, max(weight) FROM sales GROUP BY 1 ORDER BY 1',
  'SELECT status::text, count(*) FROM sales GROUP BY 1',
  'SELECT status, count(DISTINCT shop), sum(DISTINCT score), max(paid::int4) FROM sales GROUP BY 1',
  'SELECT count(DISTINCT 100 / status) FILTER (WHERE status > 0) FROM sales',
  'SELECT a, sum(c), count(c) FROM wide WHERE b IN (3, 4, 20) GROUP BY a',
  'SELECT sum(a), avg(a) FROM narrow',
  'SELECT count(*) FROM narrow WHERE a % 2 = 1');

-- Only the ends of each run are read.
SELECT * FROM read_by(
  'SELECT a, max(b) FROM wide GROUP BY a',
  'SELECT a, min(b) FROM wide GROUP BY a',
  'SELECT a, min(b), max(b), max(a) FROM wide GROUP BY a ORDER BY a DESC',
  'SELECT a, max(b) FROM wide WHERE b < 17 GROUP BY a ORDER BY a LIMIT 3',
  'SELECT a, min(b), max(b) FROM wide WHERE b IS NULL GROUP BY a',
  'SELECT min(b), max(b) FROM wide',
  'SELECT count(DISTINCT a), max(a) FROM narrow',
  'SELECT a, min(b), max(b) FROM parts GROUP BY a');
-- The first key has no runs around it. Here the server does not search for its ends either.
SELECT * FROM read_by('WITH unused AS (SELECT) SELECT min(a), max(a) FROM wide');
-- These are about as cheap by columns, so the choice differs between versions of the server.
BEGIN;
SET LOCAL cpu_operator_cost = 1;
SELECT query, reads <> 'none' AS has_node, rows FROM read_by(
  'SELECT a, count(DISTINCT b) FROM wide WHERE b < 3 GROUP BY a',
  'SELECT a, count(*), min(a) FROM narrow GROUP BY a',
  'SELECT count(DISTINCT a) FROM parent');
COMMIT;

-- Shapes that it leaves alone.
SELECT * FROM read_by(
  'SELECT sum(id) FROM sales',
  'SELECT max(at) FROM sales',
  'SELECT stddev(cents), sum(cents) FROM sales',
  'SELECT count(DISTINCT status), count(*) FROM sales',
  'SELECT sum(cents ORDER BY at) FROM sales',
  'SELECT status, sum(cents) FROM sales GROUP BY ROLLUP (status)',
  'SELECT sum(cents) + generate_series(1, 2) FROM sales',
  'SELECT sum(cents) FILTER (WHERE status IN (SELECT generate_series(1, 2))) FROM sales',
  'SELECT sum(cents) FROM sales WHERE status NOT IN (SELECT generate_series(1, 2))',
  'SELECT sum(cents) FROM sales WHERE (SELECT false)',
  'SELECT sum(a) FROM parts TABLESAMPLE BERNOULLI (10) REPEATABLE (1)',
  'SELECT sum(a) FROM (SELECT a FROM narrow WHERE a = 1 AND id < 99 FOR SHARE) _');
SELECT calls_in('SELECT sum(a) FROM narrow WHERE called(a)') AS filtered,
       calls_in('SELECT sum(a) FILTER (WHERE called(a)) FROM narrow') AS in_filter,
       calls_in('SELECT bool_and(called(a)) FROM narrow') AS aggregated,
       calls_in('SELECT sum(a) FROM narrow GROUP BY called(a)') AS grouped,
       calls_in('SELECT count(DISTINCT called(a)) FROM narrow') AS made_distinct;

-- Steps of local time, where the clocks go back at night, at midnight, by half an hour and never.
CREATE FUNCTION steps_in(zone text) RETURNS TABLE (reads text, rows int8) LANGUAGE sql SET TimeZone = 'UTC' AS $$
  SELECT set_config('TimeZone', zone, true);
  SELECT string_agg(DISTINCT reads, ', '), sum(rows)
  FROM unnest(ARRAY[$k$date_trunc('day', at)$k$, 'at::date', $k$date_trunc('hour', at)$k$, 'extract(hour FROM at)',
                    $k$date_trunc('week', at, 'America/Havana')$k$, $k$(at AT TIME ZONE 'Asia/Kathmandu')::date$k$]) key,
       read_by(format($q$SELECT %s, count(*) FROM sales WHERE at < '2024-04-09 UTC' OR at > '2024-10-01 UTC' GROUP BY 1$q$, key))
$$;
SELECT zone, reads, rows FROM unnest('{Europe/Prague,America/Santiago,Australia/Lord_Howe,<+0013>-0:13}'::text[]) zone, steps_in(zone);
SELECT * FROM read_by(
  $$SELECT to_char(date_trunc('month', at), 'Mon'), sum(cents) FROM sales GROUP BY date_trunc('month', at)$$,
  $$SELECT to_char(date_trunc('month', at), 'Mon'), status, sum(cents) FROM sales GROUP BY 1, 2$$,
  $$SELECT count(DISTINCT at::date), max(at::date) FILTER (WHERE extract(dow FROM at) = 0) FROM sales$$,
  $$SELECT at - date_trunc('day', at), count(*) FROM sales GROUP BY 1$$);

-- The server's errors, and its values that are no numbers.
CREATE UNLOGGED TABLE odd WITH (autovacuum_enabled = off) AS
  SELECT i / 1000 AS k, (ARRAY['-0', 'NaN', 'Infinity', '1e308', '1e200', NULL])[1 + i / 1000]::float8 * (1 + i % 2 / 2.0) AS f,
         (ARRAY['infinity', '-infinity', '4713-11-25 BC', '294276-01-01', '1890-01-01', NULL])[1 + i % 6]::timestamp AS t
  FROM generate_series(0, 5999) i;
CREATE INDEX ON odd USING learned_bin (k, f DESC) INCLUDE (t) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE odd;
SELECT * FROM read_by(
  $$SELECT k, sum(f)::text || ' ', avg(f)::text || ' ', min(f), max(f) FROM odd WHERE k NOT IN (3, 4) GROUP BY k$$,
  'SELECT sum(f), avg(f), min(f), max(f) FROM odd WHERE k IN (0, 2, 5)',
  'SELECT sum(f::numeric), avg(f::numeric), max(f::numeric) FROM odd WHERE k < 3',
  $$SELECT t::date, date_trunc('hour', t), count(*) FROM odd GROUP BY 1, 2$$);
SELECT query, outcome(format('SELECT rows_by(%L, %L)', 'Aggregate', query)) AS ours,
       outcome(format('SELECT reference_rows(%L)', query)) AS servers
FROM unnest(ARRAY['SELECT sum(f) FROM odd WHERE k = 3', 'SELECT avg(f) FROM odd WHERE k = 4',
                  'SELECT sum(100 / (k - 5)) FROM odd']) query;

-- An expression never sees a row that is deleted.
BEGIN;
DELETE FROM odd WHERE k = 5;
SELECT * FROM read_by('SELECT sum(100 / (k - 5)) FROM odd', 'SELECT sum(k) FROM odd WHERE 100 / (k - 5) < 0');
ROLLBACK;

-- Partitions, pruned when planned or when run, and heirs of which one has no index.
SELECT * FROM read_by(
  'SELECT b / 10, sum(a), avg(b) FROM parts WHERE a + b > 9 GROUP BY 1',
  'SELECT sum(b) FROM parts WHERE a = 5',
  'SELECT i, (SELECT sum(b) FROM parts WHERE a = i) FROM generate_series(-1, 11) i',
  'SELECT a % 2, sum(a) FROM parent GROUP BY 1');
SELECT count(*) FILTER (WHERE (node -> 'Actual Loops')::int4 > 0) AS partitions_read
FROM nodes_of(measured_plan_of('SELECT sum(b) FROM parts WHERE a = (SELECT 5)')) node WHERE node ? 'Index Name';
BEGIN;
DROP INDEX heir_a_idx;
SELECT * FROM read_by('SELECT a % 2, sum(a) FROM parent GROUP BY 1', 'SELECT a, max(a) FROM parent GROUP BY 1');
ROLLBACK;

-- Generic plans, and rescans with other parameters, of which some stop early.
SELECT readings_of(plan), rows FROM unnest(ARRAY[
  'SELECT sum(cents) FILTER (WHERE status > $1), sum(status * $1), count(*) FILTER (WHERE status IN (0, $1)) FROM sales',
  'SELECT status, max(cents) FROM sales WHERE status <> $1 GROUP BY 1',
  'SELECT a, min(b), max(b) FROM parts WHERE a >= $1 GROUP BY a']) query, checked_run(query, '{(3),(NULL),(0),(99)}');
SELECT * FROM read_by(
  'SELECT i, (SELECT sum(a) FILTER (WHERE a < i) + sum(a % i) FROM narrow) FROM generate_series(1, 4) i',
  'SELECT * FROM generate_series(1, 4) i, LATERAL (SELECT a % i, sum(a) FROM narrow GROUP BY 1) _',
  'SELECT * FROM generate_series(1, 4) i, LATERAL (SELECT a, min(b), max(b) FROM wide GROUP BY a ORDER BY a LIMIT i) _');

-- More groups than fit in memory.
BEGIN;
SET LOCAL work_mem = '64kB';
SELECT reads, rows FROM read_by('SELECT cents / 8, sum(big), min(shop::text) FROM sales GROUP BY 1');
COMMIT;

BEGIN;
DECLARE sums SCROLL CURSOR FOR SELECT a, min(b), max(b) FROM wide GROUP BY a ORDER BY a;
FETCH 3 FROM sums;
FETCH BACKWARD 2 FROM sums;
FETCH LAST FROM sums;
COMMIT;

-- Workers share each scan.
BEGIN;
CALL encourage_workers();
SELECT set_config(name, 'off', true) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT query, readings_of(plan), plan @? 'strict $.** ? (@."Parallel Aware" == true && exists (@."Index Name"))' AS shared, rows
FROM unnest(ARRAY[
  'SELECT at::date, sum(big), avg(cents) FROM sales WHERE status < (SELECT 4) GROUP BY 1',
  'SELECT count(DISTINCT status) FROM sales',
  'SELECT sum(a) FROM narrow',
  'SELECT a, sum(b) FROM parts GROUP BY a']) query, checked_run(query);
COMMIT;

-- Row security: a cheap function that is not leakproof never sees a hidden row.
CREATE ROLE regress_learned_analyst;
CREATE FUNCTION peek(status int2) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
  IF status = 2 THEN
    RAISE 'a hidden row was seen';
  END IF;
  RETURN true;
END $$;
GRANT SELECT (at, status, cents) ON sales TO regress_learned_analyst;
ALTER TABLE sales ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON sales USING (status % 10 <> 2);
SET ROLE regress_learned_analyst;
SELECT * FROM read_by('SELECT status, sum(cents), bool_and(peek(status)) FROM sales WHERE peek(status) GROUP BY 1');
SELECT outcome('SELECT sum(big) FROM sales');
RESET ROLE;
DROP OWNED BY regress_learned_analyst;
DROP ROLE regress_learned_analyst;

-- The scan returns about a row for each run, and the table is read only where it has changed.
CREATE VIEW work AS
  SELECT query, total(plan, 'Rows Read in Index') + rows_through_scans(plan) >= 30000 AS reads_all,
         rows_through_scans(plan) < 50 AS few_through_scan, total(plan, 'Heap Fetches') BETWEEN 1 AND 3000 AS some_fetches,
         buffers_of(plan) < 2 * (learned_bin_stats(index)).leaves + 200 AS few_buffers
  FROM (VALUES ('sales_at'::regclass, 'SELECT status, sum(cents), max(shop::text) FROM sales GROUP BY 1'),
               ('narrow_a', 'SELECT sum(a) FROM narrow'),
               ('wide_abc', 'SELECT a, min(b), max(b) FROM wide GROUP BY a')) _(index, query), checked_run(query);
TABLE work;
UPDATE sales SET cents = 7 WHERE id % 5000 = 0;
DELETE FROM narrow WHERE id BETWEEN 5000 AND 5100;
DELETE FROM wide WHERE a = 3 AND b IN (0, 29);
TABLE work;
