-- Builds that exceed maintenance_work_mem.
\i sql/include/setup.sql

-- A run holds 28,672 values or 4,096 NULLs here, and one merge takes 64 runs: both need two rounds.
CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
  SELECT CASE WHEN i % 8 > 0 THEN noise(i) >> i % 50 END AS k FROM (SELECT generate_series(1, 2200000)) _(i);
SET max_parallel_maintenance_workers = 0;
SET maintenance_work_mem = '1MB';

SET temp_file_limit = '1MB';
SELECT left(outcome(format('CREATE INDEX ON t USING learned_bin (k) WITH (leaf = %s)', leaf())), 5)
  AS needs_a_file;
RESET temp_file_limit;

CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT entries FROM learned_bin_stats('t_k'), learned_bin_verify('t_k');
SELECT checked_query('SELECT ctid, k FROM t WHERE k IS NOT NULL', 'Bitmap Index Scan') AS values,
       checked_query('SELECT ctid FROM t WHERE k IS NULL', 'Bitmap Index Scan') AS nulls,
       checked_query('SELECT k FROM t WHERE k BETWEEN -300 AND 300 ORDER BY k') AS around_zero;
SELECT count(*) AS files_left FROM pg_ls_tmpdir();

-- Runs that do not overlap, and a duplicate whose two rows are in different runs.
CREATE UNLOGGED TABLE descending AS SELECT generate_series(100000, 1, -1) AS k;
SET client_min_messages = error;  -- only some versions warn of ON CONFLICT
CREATE UNIQUE INDEX ON descending USING learned_bin ((k + 0)) WITH (leaf = :leaf);
RESET client_min_messages;
SELECT checked_query('SELECT k + 0 FROM descending ORDER BY 1', 'Index Scan');
SELECT outcome_as_btree('DROP INDEX descending_expr_idx; INSERT INTO descending VALUES (99999);
                         CREATE UNIQUE INDEX ON descending USING METHOD (k)');

-- Within its budget a build writes no file.
RESET maintenance_work_mem;
SET temp_file_limit = 0;
SELECT outcome(format('CREATE INDEX ON descending USING learned_bin (k) WITH (leaf = %s)', leaf()));
