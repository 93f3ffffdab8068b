# An insert finds its key unique but its leaf full, and lets go of the leaf to split it. A rival
# adds the key in that gap, so the insert has to check again.

setup {
  CALL create_table(0);
  CALL create_index(is_unique => true);
  CREATE SEQUENCE keys OWNED BY t.k;
}
teardown { DROP TABLE t; }

session slow
setup { SET learned_dict.fault = 'split-wanted:wait'; }
step fill { INSERT INTO t SELECT nextval('keys') FROM generate_series(1, 4500); }

session rival
step take_key { BEGIN; INSERT INTO t SELECT last_value FROM keys; }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step check { SELECT checked_rows(); }
step paired_keys { CALL use_keys('(k, (k % 7) DESC)'); }

session gatekeeper
setup { CALL shut_gate(); }
step go { CALL open_gate(); }

permutation fill take_key commit go check
permutation fill take_key go rollback check

# Wide keys.
permutation paired_keys
permutation fill take_key commit go check
