# CREATE INDEX CONCURRENTLY and REINDEX CONCURRENTLY, with rows written in each phase: before the
# build's snapshot, between that and the index taking inserts, and after. Open transactions hold
# the command at each phase.

setup { CALL create_table(3000); }
teardown { DROP TABLE t; }

session builder
# Only some versions warn of ON CONFLICT.
setup { SET client_min_messages = error; }
step index { CALL create_index(); }
step unique_index { CALL create_index(is_unique => true); }
# No function can run these, so they name the leaf kind.
step create_bfe { CREATE INDEX CONCURRENTLY t_k ON t USING learned_bin (k) WITH (leaf = bfe); }
step create_splay { CREATE INDEX CONCURRENTLY t_k ON t USING learned_bin (k) WITH (leaf = splay); }
step create_unique { CREATE UNIQUE INDEX CONCURRENTLY t_k ON t USING learned_bin (k); }
step reindex { REINDEX INDEX CONCURRENTLY t_k; }

session early
step write_early {
  BEGIN;
  INSERT INTO t VALUES (1), (NULL);
  UPDATE t SET k = k + 1 WHERE k BETWEEN 100 AND 10000;
}
step commit_early { COMMIT; }

session middle
step write_middle {
  BEGIN;
  INSERT INTO t SELECT generate_series(100002, 200000, 20);
  UPDATE t SET k = k + 1 WHERE k BETWEEN 20000 AND 30000;
  UPDATE t SET note = 1 WHERE k BETWEEN 40000 AND 50000;
  DELETE FROM t WHERE k BETWEEN 60000 AND 70000;
}
step reinsert_middle { DELETE FROM t WHERE k = 80000; INSERT INTO t VALUES (80000); }
step duplicate_middle { INSERT INTO t VALUES (80000); }
step commit_middle { COMMIT; }

session late
step write_late {
  INSERT INTO t SELECT generate_series(200003, 300000, 20);
  UPDATE t SET k = k + 1 WHERE k BETWEEN 90000 AND 95000;
}
step check { SELECT checked_rows(); }

permutation write_early create_bfe write_middle commit_early write_late commit_middle check
permutation write_early create_splay write_middle commit_early write_late commit_middle check
permutation index write_early reindex write_middle commit_early write_late check commit_middle check

# A key that was deleted and inserted again is no duplicate; one inserted twice is.
permutation unique_index write_early reindex write_middle reinsert_middle commit_early write_late
  commit_middle check
permutation write_early create_unique write_middle duplicate_middle commit_early commit_middle
