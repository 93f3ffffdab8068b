# Write skew through LearnedBinAggregate, as in node_serializable. The pages are all-visible, so that
# the node has no need to visit the rows.

setup { CALL create_groups(); CREATE TABLE flags (raised boolean); }
setup { VACUUM ANALYZE t; }
teardown { DROP TABLE t, probes, flags; }

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step sum { SELECT rows_by('Aggregate', 'SELECT sum(k) FROM t WHERE k BETWEEN 400 AND 900'); }
step ends { SELECT rows_by('Aggregate', 'SELECT count(DISTINCT k) FROM t WHERE k BETWEEN 400 AND 900'); }
step raise { INSERT INTO flags VALUES (true); }
teardown { ROLLBACK; }

session second
setup { SET enable_seqscan = off; }
step look { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM flags; }
step insert { INSERT INTO t VALUES (650, 1); COMMIT; }
step delete_one { DELETE FROM t WHERE ctid = '(17,1)' RETURNING k; COMMIT; }
step delete_all { DELETE FROM t WHERE k = 700; COMMIT; }
step insert_elsewhere { INSERT INTO t VALUES (5000, 1); COMMIT; }
step paired_keys { CALL use_keys('(k, note DESC)'); }

permutation sum look insert raise
permutation sum look delete_one raise
permutation ends look insert raise
permutation ends look delete_all raise

# Other keys do not conflict.
permutation sum look insert_elsewhere raise

# Wide keys.
permutation paired_keys
permutation sum look insert raise
permutation sum look delete_one raise
permutation ends look delete_all raise
