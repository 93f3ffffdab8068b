# A paused cursor neither loses nor repeats a row, whichever way it goes on, when the leaves around
# it split, merge and are reused.

setup {
  CALL create_table(12000);
  CALL create_index();
  DELETE FROM t WHERE k % 1000 <> 0;
}
teardown { DROP TABLE t; }

session reader
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step forward { CALL open_cursor('Index', 'ORDER BY k'); SELECT fetched(600); }
step backward { CALL open_cursor('Index', 'ORDER BY k DESC'); SELECT fetched(600); }
step forward_only { CALL open_cursor('Index Only', 'ORDER BY k'); SELECT fetched(600); }
step backward_only { CALL open_cursor('Index Only', 'ORDER BY k DESC'); SELECT fetched(600); }
step list {
  CALL open_cursor('Index', 'WHERE k = ANY (ARRAY(SELECT generate_series(0, 1200000, 3000)))
                             ORDER BY k');
  SELECT fetched(200);
}
step skipping {
  CALL open_cursor('Index', 'WHERE k BETWEEN 200000 AND 1000000 ORDER BY k % 3, k');
  SELECT fetched(400);
}
step go_on { SELECT fetched(300); }
step turn_back { SELECT fetched(-400); }
step shut_gate { CALL shut_gate(); }
step finish { SELECT fetched() AS to_end, fetched(-1000000) AS to_start; COMMIT; }
step finish_past_vacuum { SELECT released_vacuum(), fetched(); COMMIT; }
step paired_keys { CALL use_keys('(k, (k % 7) DESC)'); COMMIT; }
step grouped_keys { CALL use_keys('((k % 3), k)'); COMMIT; }

session writer
step split {
  INSERT INTO t SELECT generate_series(550001, 650000, 9);
  SELECT leaves();
}
step rebuild { DO $$ BEGIN PERFORM learned_bin_rebuild('t_k'); END $$; }
step leaves { SELECT leaves(); }
step check { SELECT checked_rows(); }

session cleaner
setup { RESET learned_dict.fault; }
step stop_at_first_leaf { SET learned_dict.fault = 'leaf-routed:wait'; }
step vacuum { VACUUM t; }

permutation forward split finish check
permutation backward split finish check
permutation forward_only split turn_back finish
permutation backward_only split turn_back finish

permutation forward vacuum leaves finish check
permutation backward vacuum leaves finish check
permutation list vacuum leaves split finish

# VACUUM merges the leaves that the cursor has yet to read, and stops at the one that it is on.
permutation backward_only shut_gate stop_at_first_leaf vacuum finish_past_vacuum leaves check

# The blocks that the session's cache names have become other leaves and directory pages.
permutation forward vacuum leaves rebuild split go_on rebuild turn_back finish check
permutation backward vacuum leaves rebuild split go_on rebuild turn_back finish check

# Wide keys.
permutation paired_keys
permutation forward_only split turn_back finish
permutation list vacuum leaves split finish
permutation backward_only shut_gate stop_at_first_leaf vacuum finish_past_vacuum leaves check
permutation backward vacuum leaves rebuild split go_on rebuild turn_back finish check

permutation grouped_keys
permutation skipping vacuum leaves rebuild split go_on turn_back finish check
