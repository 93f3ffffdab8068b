# A unique index under concurrent writers. The expected output is what a btree gives.

setup { CALL create_table(3000); }
teardown { DROP TABLE t; }

session first
step index { CALL create_index(is_unique => true); }
# A build must keep the entries of rows that its own transaction deleted: here, leaves of them.
step index_with_old_versions {
  CALL flood(150);
  DELETE FROM t WHERE k = 150;
  CALL create_index(is_unique => true);
}
step index_with_first_version_live {
  INSERT INTO t VALUES (150, 1);
  CALL flood(150);
  DELETE FROM t WHERE k = 150 AND note IS NULL;
  CALL create_index(is_unique => true);
}
step delete_first_version { BEGIN; DELETE FROM t WHERE k = 150; }
step insert { BEGIN; INSERT INTO t VALUES (150); }
step insert_null { BEGIN; INSERT INTO t VALUES (NULL); }
step delete { BEGIN; DELETE FROM t WHERE k = 200; }
step update_key { BEGIN; UPDATE t SET k = 150 WHERE k = 200; }
step update_note { BEGIN; UPDATE t SET note = 1 WHERE k = 200; }
step insert_in_savepoint { BEGIN; SAVEPOINT s; INSERT INTO t VALUES (150); }
step undo_savepoint { ROLLBACK TO s; }
step insert_if_absent {
  BEGIN ISOLATION LEVEL SERIALIZABLE;
  SELECT keys_by('Index', 'WHERE k = 150');
  INSERT INTO t VALUES (150);
}
step commit { COMMIT; }
step rollback { ROLLBACK; }

session second
step rival { INSERT INTO t VALUES (150); }
step rival_null { INSERT INTO t VALUES (NULL); }
step rival_old_key { INSERT INTO t VALUES (200); }
step rival_looks {
  BEGIN ISOLATION LEVEL SERIALIZABLE;
  SELECT keys_by('Index', 'WHERE k = 150');
}
step rival_ends { COMMIT; }

session other
step split { INSERT INTO t SELECT generate_series(-4500, -1); }
step vacuum { VACUUM t; }
step check { SELECT checked_rows(); }
step covering_keys { CALL use_keys('(k) INCLUDE (note)'); }
step grouped_keys { CALL use_keys('((k % 3), k)'); }

permutation index insert rival commit check
permutation index insert rival rollback check
permutation index insert_null rival_null commit check
permutation index insert_in_savepoint rival undo_savepoint commit check
permutation index delete rival_old_key commit check
permutation index delete rival_old_key rollback check
permutation index update_key rival commit rival_old_key check
permutation index update_note rival_old_key commit check

# The key moves to another leaf while the rival waits.
permutation index insert rival split commit check

# The key's entries span leaves. The rival waits without keeping others from splitting or merging.
permutation index_with_old_versions insert rival split commit check
permutation index_with_old_versions insert rival rollback rival check
permutation index_with_old_versions insert rival vacuum commit check

# The row that has the key is on another leaf than the rival's entry would be.
permutation index_with_first_version_live rival check
permutation index_with_first_version_live delete_first_version rival commit check

# Having seen the key absent, the rival gets an error that tells it to retry.
permutation index rival_looks insert_if_absent rival commit rival_ends check

# Wide keys.
permutation covering_keys
permutation index insert_null rival_null commit check
permutation index update_note rival_old_key commit check
permutation index_with_first_version_live rival check

permutation grouped_keys
permutation index insert rival split commit check
permutation index_with_old_versions insert rival vacuum commit check
permutation index_with_first_version_live delete_first_version rival commit check
permutation index rival_looks insert_if_absent rival commit rival_ends check
