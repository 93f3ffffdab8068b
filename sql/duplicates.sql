-- One key with more entries than a directory node has leaves for.
\i sql/include/setup.sql

CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
  SELECT CASE WHEN i % 100000 = 0 THEN i / 100000 - 10 ELSE 0 END::int8 AS k
  FROM (SELECT generate_series(1, 2000000)) _(i);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT entries, directory_depth > 1 AS deep FROM learned_bin_stats('t_k');
SELECT checked_query('SELECT count(*) FROM t WHERE k = 0', 'Index Scan') AS all_found,
       checked_query('SELECT k FROM t WHERE k > 0') AS above,
       checked_query('SELECT k FROM t WHERE k < 0 ORDER BY k DESC') AS below;
SELECT reads_per_probe('t', '{-1,1,-1,1,-1,1,-1,1}') < 2 AS neighbours_found_directly;

-- An entry among the duplicates is found by its TID, without a walk along them.
DELETE FROM t WHERE ctid BETWEEN '(4000,1)' AND '(4000,100)';
CALL await_older_snapshots();
VACUUM (INDEX_CLEANUP ON) t;
SELECT buffers_of(measured_plan_of('INSERT INTO t SELECT 0 FROM generate_series(1, 100)')) < 1000
  AS inserted_directly;
SELECT entries FROM learned_bin_stats('t_k'), learned_bin_verify('t_k');
