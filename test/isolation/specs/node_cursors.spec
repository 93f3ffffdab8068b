# A plan node that has stopped halfway must not trust what it knew of the visibility map, or use
# entries that it copied before VACUUM removed them.

setup { CALL create_groups(); }
setup { VACUUM ANALYZE t, probes; }
teardown { DROP TABLE t, probes; }

session reader
setup { RESET learned_dict.fault; CALL shut_gate(); }
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step count { CALL open_node_cursor('Count', 'SELECT k, count(*) FROM t GROUP BY k ORDER BY k'); }
step distinct { CALL open_node_cursor('Distinct', 'SELECT DISTINCT k FROM t ORDER BY k'); }
step join { CALL open_node_cursor('Join', 'SELECT p, k FROM probes LEFT JOIN t ON k = p'); }
step join_rows { CALL open_node_cursor('Join', 'SELECT p, t.ctid FROM probes LEFT JOIN t ON k = p'); }
step fetch { CALL fetch_from_node('2'); }
step finish { SELECT cursor_faults(); COMMIT; }
step finish_past_vacuum { SELECT cursor_faults() FROM released_vacuum(); COMMIT; }
step total {
  CALL open_gate();
  CALL open_node_cursor('Count', 'SELECT count(*) FROM t');
  SET LOCAL learned_dict.fault = 'leaf-routed:wait:2';
}

session writer
step delete { DELETE FROM t WHERE k IN (200, 300, 900, 1800) OR hashtid(ctid) % 50 = 0; }
step update { UPDATE t SET k = k + 50 WHERE hashtid(ctid) % 50 = 1; }
step shut_gate { CALL shut_gate(); }
step open_gate { CALL open_gate(); }
step paired_keys { CALL use_keys('(k, note DESC)'); }

session cleaner
step stop_at_first_leaf { SET learned_dict.fault = 'leaf-routed:wait'; }
step vacuum { VACUUM t; }

# New entries point to pages that were all-visible.
permutation begin count fetch update finish
permutation begin distinct fetch update finish
permutation begin join fetch update finish
permutation begin total shut_gate finish update open_gate

# The pages of deleted rows become all-visible.
permutation delete begin count fetch stop_at_first_leaf vacuum finish_past_vacuum
permutation delete begin distinct fetch stop_at_first_leaf vacuum finish_past_vacuum
permutation delete begin join fetch stop_at_first_leaf vacuum finish_past_vacuum
permutation delete begin join_rows fetch stop_at_first_leaf vacuum finish_past_vacuum

# Wide keys.
permutation paired_keys
permutation begin count fetch update finish
permutation begin total shut_gate finish update open_gate
permutation delete begin count fetch stop_at_first_leaf vacuum finish_past_vacuum
permutation delete begin join fetch stop_at_first_leaf vacuum finish_past_vacuum
