-- Parallel scans in both directions.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

INSERT INTO t SELECT id, noise_below(10000, id) - 5000 FROM generate_series(20001, 60000) id;
ALTER TABLE t SET (parallel_workers = 2);
VACUUM ANALYZE t;
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET cpu_tuple_cost = 1;
SET min_parallel_index_scan_size = 0;

-- Returns the number of rows.
CREATE FUNCTION checked_in_parallel(query text, scan text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  expected record;
BEGIN
  SET LOCAL max_parallel_workers_per_gather = 0;
  expected := answer(query, 'Seq Scan');
  SET LOCAL max_parallel_workers_per_gather = 2;
  CALL allow_only(scan);
  IF NOT plan_of(summary_of(query)) @? 'strict $.** ? (@."Parallel Aware" == true)' THEN
    RAISE 'the plan is not parallel for: %', query;
  ELSIF answer(query, scan) IS DISTINCT FROM expected THEN
    RAISE 'a parallel % differs for: %', scan, query;
  END IF;
  RETURN expected.rows;
END $$;

CREATE FUNCTION thirds() RETURNS int8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN ARRAY(SELECT generate_series(-5000, 5000, 3));
CREATE VIEW all_scans AS
  SELECT query, checked_in_parallel(query, scan) AS rows FROM (VALUES
    ('SELECT k FROM t ORDER BY k', 'Index Only Scan'),
    ('SELECT k FROM t ORDER BY k DESC', 'Index Only Scan'),
    ('SELECT k FROM t WHERE k BETWEEN -4000 AND 1000 ORDER BY k DESC', 'Index Scan'),
    ('SELECT id FROM t WHERE k >= 1000', 'Index Scan'),
    ('SELECT id FROM t WHERE k IS NULL', 'Index Scan'),
    ('SELECT k FROM t WHERE k = ANY (thirds()) ORDER BY k', 'Index Only Scan'),
    ('SELECT k FROM t WHERE k = ANY (thirds()) ORDER BY k DESC', 'Index Only Scan'),
    ('SELECT id FROM t WHERE k < 0', 'Bitmap Index Scan')) queries (query, scan);
TABLE all_scans;

-- The leader would otherwise finish most of a short scan before a worker has started.
SET parallel_leader_participation = off;
SELECT count(*), sum(rows) FROM all_scans;
SELECT measured_scan('SELECT k FROM t ORDER BY k', 'Index Only Scan') -> 'Actual Loops' AS workers;

-- A rescan starts the shared position again.
SET enable_material = off;
SELECT checked_in_parallel(
  'SELECT * FROM generate_series(1, 3) LEFT JOIN (SELECT count(*) FROM t WHERE k > 0) counted ON true',
  'Index Only Scan');
