# A row that changes while a statement waits for it is tested again, also where the planner would
# like a plan node, and where one runs in a subquery of that statement.

setup { CALL create_groups(); }
setup { VACUUM ANALYZE t, probes; }
teardown { DROP TABLE t, probes; }

session first
step move_probe { BEGIN; UPDATE probes SET p = 250 WHERE p = 200; UPDATE probes SET p = 400 WHERE p = 350; }
step move_rows { BEGIN; UPDATE t SET k = 201 WHERE k = 200; UPDATE t SET note = 2 WHERE k = 300; }
step commit { COMMIT; }

session second
setup { CALL favour('Join'); }
step lock {
  SELECT p, count(*), sum(note) FROM (SELECT p, note FROM probes JOIN t ON k = p WHERE p < 450 FOR UPDATE) locked
  GROUP BY p ORDER BY p;
}
step update_rows {
  WITH changed AS (UPDATE t SET note = note + 10 FROM probes WHERE k = p AND p < 450 RETURNING k, note)
  SELECT k, count(*), sum(note) FROM changed GROUP BY k ORDER BY k;
}
step by_count {
  SELECT rows_by('Count', 'UPDATE probes SET found = (SELECT count(*) FROM t WHERE k <= p)
                           WHERE p BETWEEN 200 AND 400 RETURNING p, found');
}
step by_distinct {
  SELECT rows_by('Distinct', 'UPDATE probes SET found = cardinality(ARRAY(SELECT DISTINCT k FROM t WHERE k <= p))
                              WHERE p BETWEEN 200 AND 400 RETURNING p, found');
}
step by_join {
  SELECT rows_by('Join', 'UPDATE probes changed SET found = (SELECT count(*) FROM probes JOIN t ON k = p + changed.p)
                          WHERE p BETWEEN 200 AND 400 RETURNING p, found');
}
step from_counts {
  SELECT rows_by('Count', 'UPDATE probes SET found = n FROM (SELECT k, count(*) FROM t GROUP BY k) counts (k, n)
                           WHERE k = p AND p < 450 RETURNING p, found');
}

permutation move_probe lock commit
permutation move_rows lock commit
permutation move_rows update_rows commit
permutation move_probe by_count commit
permutation move_probe by_distinct commit
permutation move_probe by_join commit
permutation move_probe from_counts commit
