-- Builds with workers index the same rows as builds without.
\i sql/include/setup.sql

CREATE TABLE t (k int8, note int4) WITH (parallel_workers = 2, autovacuum_enabled = off, fillfactor = 90);
INSERT INTO t SELECT CASE WHEN i % 10 > 0 THEN noise(i) >> 20 END, i FROM generate_series(1, 150000) i;
UPDATE t SET note = 0 WHERE note % 50 = 0;
DELETE FROM t WHERE note % 50 = 1;
SET max_parallel_maintenance_workers = 2;

-- Only a worker fails on this, which shows that workers take part and that their errors arrive.
CREATE FUNCTION refuse_in_worker(k int8, leader int4) RETURNS int8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF pg_backend_pid() <> leader THEN
    RAISE 'a worker read a row';
  END IF;
  PERFORM pg_sleep(0.001);
  RETURN k;
END $$;
SELECT outcome(format('CREATE INDEX ON t USING learned_bin (refuse_in_worker(k, %s))', pg_backend_pid()));

CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_table('t');
SELECT relname, reltuples FROM pg_class WHERE oid = 't_k'::regclass;

-- Each process spills.
SET maintenance_work_mem = '1MB';
REINDEX INDEX t_k;
SELECT checked_table('t');
REINDEX INDEX CONCURRENTLY t_k;
SELECT checked_table('t');
RESET maintenance_work_mem;

-- Workers are planned but none starts.
SET max_parallel_workers = 0;
REINDEX INDEX t_k;
SELECT checked_table('t');
RESET max_parallel_workers;

DROP INDEX t_k;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf) WHERE note % 20 = 3;
SELECT checked_rows('t', 'note % 20 = 3'), learned_bin_verify('t_k', true);

-- Predicates that the catalog simplifies, so that a worker sees another form than the leader.
CREATE FUNCTION rows_indexed(predicate text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  entries int8;
BEGIN
  EXECUTE format('CREATE INDEX tried ON t USING learned_bin (k) WITH (leaf = %s) WHERE %s', leaf(), predicate);
  PERFORM learned_bin_verify('tried', true);
  entries := (learned_bin_stats('tried')).entries;
  DROP INDEX tried;
  RETURN entries;
END $$;
CALL await_older_snapshots();
SELECT predicate, rows_indexed(predicate)
FROM unnest(ARRAY['1 = 1', 'true OR note > 5', 'NOT false', '1 = 0', 'NULL']) predicate;
SELECT outcome_as_btree('CREATE UNIQUE INDEX ON t USING METHOD (k) WHERE 1 = 1');

-- Workers see the leader's uncommitted rows, and a duplicate is found whoever reads its rows.
SELECT outcome_as_btree('INSERT INTO t SELECT k FROM t WHERE note = 2;
                         CREATE UNIQUE INDEX ON t USING METHOD (k)');

-- Workers that find nothing to read.
TRUNCATE t;
INSERT INTO t VALUES (1, 3);
REINDEX INDEX t_k;
SELECT checked_rows('t', 'note % 20 = 3');
