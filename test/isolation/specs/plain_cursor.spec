# A cursor that visits the table keeps no pin in the index. So VACUUM goes past it, and what the
# cursor has copied or found dead may since have become another row.

setup { CALL create_table(6000); CALL create_index(); }
teardown { DROP TABLE t; }

session reader
setup { CALL shut_gate(); }
step open {
  BEGIN ISOLATION LEVEL REPEATABLE READ;
  CALL open_cursor('Index', 'WHERE k >= 100 ORDER BY k');
}
step fetch_one { SELECT fetched(1); }
step fetch_past_deleted { SELECT fetched(80); }
step release_vacuum { SELECT released_vacuum(); }
step open_gate { CALL open_gate(); }
step finish { SELECT fetched(); COMMIT; }

session writer
step delete {
  WITH gone AS (DELETE FROM t WHERE ctid >= '(2,1)' AND ctid < '(3,1)' RETURNING k, ctid)
  SELECT * FROM gone ORDER BY k LIMIT 1;
}
step reuse { INSERT INTO t VALUES (4500) RETURNING k, ctid; }
step dead { SELECT dead_entries FROM learned_bin_stats('t_k'); }
step check { SELECT checked_rows(); }
step paired_keys { CALL use_keys('(k, (k % 7) DESC)'); }

session cleaner
setup { SET learned_dict.fault = 'leaf-routed:wait'; }
step vacuum { VACUUM t; }

# Left alone, the cursor does mark the entries.
permutation delete open fetch_past_deleted open_gate finish dead check

# The new row has the key and TID of one that the cursor found dead, or has yet to visit.
permutation delete open fetch_past_deleted vacuum release_vacuum reuse finish dead check
permutation delete open fetch_one vacuum release_vacuum reuse finish dead check

# Wide keys.
permutation paired_keys
permutation delete open fetch_past_deleted open_gate finish dead check
permutation delete open fetch_past_deleted vacuum release_vacuum reuse finish dead check
