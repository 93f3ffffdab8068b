# Write skew through each plan node. The second transaction reads a flag and changes what the first
# has read, so the first must fail when it sets the flag. The pages are all-visible, so that a node
# has no need to visit the rows.

setup { CALL create_groups(); CREATE TABLE flags (raised boolean); }
setup { VACUUM ANALYZE t, probes; }
teardown { DROP TABLE t, probes, flags; }

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step count { SELECT rows_by('Count', 'SELECT count(*) FROM t WHERE k BETWEEN 400 AND 900'); }
step distinct { SELECT rows_by('Distinct', 'SELECT DISTINCT k FROM t WHERE k BETWEEN 400 AND 900'); }
step join { SELECT rows_by('Join', 'SELECT count(*) FROM probes JOIN t ON k = p WHERE p BETWEEN 400 AND 900'); }
step join_rows { SELECT rows_by('Join', 'SELECT count(t.ctid) FROM probes JOIN t ON k = p WHERE p BETWEEN 400 AND 900'); }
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

permutation count look insert raise
permutation count look delete_one raise
permutation distinct look insert raise
permutation distinct look delete_all raise
permutation join look insert raise
permutation join look delete_one raise
permutation join_rows look insert raise
permutation join_rows look delete_one raise

# Other keys do not conflict.
permutation count look insert_elsewhere raise
permutation distinct look insert_elsewhere raise
permutation join look insert_elsewhere raise

# Wide keys.
permutation paired_keys
permutation count look insert raise
permutation count look delete_one raise
permutation distinct look insert raise
permutation distinct look delete_all raise
permutation join look insert raise
permutation join look delete_one raise
