-- Entries of rows that are gone neither mislead the planner nor slow it.
\i sql/include/setup.sql

\i sql/include/estimates.sql

CREATE FUNCTION planning_reads(query text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
BEGIN
  PERFORM plan_of(query);
  EXECUTE 'EXPLAIN (FORMAT JSON, BUFFERS, SUMMARY) ' || query INTO plan;
  RETURN buffers_of(plan -> 0 -> 'Planning');
END $$;

CALL analysed('t', 'SELECT i::int8 AS k FROM generate_series(1, 30000) i');
INSERT INTO t SELECT generate_series(30001, 33000);
BEGIN;
INSERT INTO t SELECT generate_series(33001, 200000);
INSERT INTO t SELECT generate_series(-20000, -1);
SELECT * FROM judged('t', 'k > 100000', 'k < 0');
ROLLBACK;
SELECT planning_reads('SELECT * FROM t WHERE k = 199999') AS point,
       planning_reads('SELECT * FROM t WHERE k > 40000') < 50 AS all_dead,
       planning_reads('SELECT * FROM t WHERE k > 31000') < 100 AS some_dead;
SELECT * FROM judged('t', 'k > 31000', 'k > 32950', 'k > 40000', 'k < 100', 'k < 0', 'k BETWEEN 1000 AND 2000');
-- Wherever in a leaf the range starts.
SELECT count(*) AS misjudged FROM generate_series(30000, 32990, 23) low
WHERE estimate_of('t WHERE k > ' || low) NOT BETWEEN (33000 - low) / 2 AND (33000 - low) * 2;

-- Live rows beyond the dead ones; then the same once scans have marked those.
INSERT INTO t SELECT generate_series(200001, 200500);
SELECT * FROM judged('t', 'k > 40000', 'k > 32000');
SELECT checked_rows('t', 'k > 30000');
SELECT * FROM judged('t', 'k > 40000', 'k > 32000');

DELETE FROM t WHERE k > 29800;
SELECT * FROM judged('t', 'k > 29700', 'k > 30000');
INSERT INTO t SELECT generate_series(300001, 340000);
DELETE FROM t WHERE k > 300000 AND k % 4 <> 0;
SELECT * FROM judged('t', 'k > 300000', 'k BETWEEN 310000 AND 320000');

-- VACUUM leaves a few entries of a leaf in place, marked as gone.
CALL analysed('thinned', 'SELECT i::int8 AS k FROM generate_series(1, 10000) i');
INSERT INTO thinned SELECT generate_series(10001, 30000);
DELETE FROM thinned WHERE k > 10000 AND noise_below(100, k) < 15;
CALL await_older_snapshots();
VACUUM (INDEX_CLEANUP ON) thinned;
SELECT * FROM judged('thinned', 'k > 10000', 'k > 29900', 'k BETWEEN 15000 AND 15200', 'k BETWEEN 12000 AND 24000');

-- Looking at rows for an estimate is not reading them.
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT estimate_of('t WHERE k > 300000') > 0 AS estimated;
SELECT count(*) FROM pg_locks WHERE mode = 'SIReadLock' AND relation IN ('t'::regclass, 't_k_idx'::regclass);
COMMIT;
