# Each plan node answers for its own snapshot, beside open writers, later commits and VACUUM.

setup { CALL create_groups(); }
setup { VACUUM ANALYZE t, probes; }
teardown { DROP TABLE t, probes; }

session reader
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step read {
  SELECT checked_by('Count', 'SELECT count(*) FROM t') AS rows,
         cardinality(checked_by('Count', 'SELECT k, count(*) FROM t GROUP BY k')) AS groups,
         cardinality(checked_by('Distinct', 'SELECT DISTINCT k FROM t')) AS keys,
         checked_by('Join', 'SELECT count(*) FROM probes JOIN t ON k = p') AS pairs,
         checked_by('Join', 'SELECT count(*) - count(t.ctid) FROM probes LEFT JOIN t ON k = p') AS unmatched;
}
step own_change { DELETE FROM t WHERE k = 1000; INSERT INTO t VALUES (1050, 1); }
step end { COMMIT; }

session writer
step change {
  BEGIN;
  INSERT INTO t SELECT 250, 1 FROM generate_series(1, 7);
  DELETE FROM t WHERE k IN (500, 600);
  UPDATE t SET k = 1501 WHERE k = 1500;
}
step commit { COMMIT; }
step rollback { ROLLBACK; }
step paired_keys { CALL use_keys('(k, note DESC)'); }

session cleaner
step vacuum { VACUUM t; }

permutation change read vacuum read commit read vacuum read
permutation change rollback read vacuum read
permutation begin read change commit vacuum read own_change read end vacuum read

# Wide keys.
permutation paired_keys
permutation change read vacuum read commit read vacuum read
permutation begin read change commit vacuum read own_change read end vacuum read
