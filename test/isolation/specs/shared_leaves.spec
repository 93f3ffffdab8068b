# A full leaf of a new index hands entries to its neighbours, to either side. Cursors, VACUUM and
# SERIALIZABLE transactions must not mind. Only BFE leaves do this.

setup {
  CALL create_table(12000);
  CALL create_index();
  ALTER INDEX t_k SET (leaf = bfe, fillfactor = 10);
  REINDEX INDEX t_k;
  -- More rows than a leaf holds, in no order.
  CREATE PROCEDURE crowd(low bigint) BEGIN ATOMIC
    INSERT INTO t SELECT low + (hashint4(n) & 4095) FROM generate_series(1, 4500) n;
  END;
  DO $$ BEGIN PERFORM leaves(); END $$;
}
teardown { DROP PROCEDURE crowd; DROP TABLE t; }

session reader
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step forward { CALL open_cursor('Index', 'ORDER BY k'); SELECT fetched(100); }
step backward { CALL open_cursor('Index', 'ORDER BY k DESC'); SELECT fetched(20); }
step forward_only { CALL open_cursor('Index Only', 'ORDER BY k'); SELECT fetched(11990); }
step backward_only { CALL open_cursor('Index Only', 'ORDER BY k DESC'); SELECT fetched(11900); }
step at_last_row { CALL open_cursor('Index Only', 'ORDER BY k DESC'); SELECT fetched(1); }
step finish { SELECT fetched() AS to_end, fetched(-1000000) AS to_start; COMMIT; }
step shut_gate { CALL shut_gate(); }
step open_gate { CALL open_gate(); }
step finish_past_vacuum { SELECT released_vacuum(), fetched(); COMMIT; }
# So many reads lock the leaf, and not their keys.
step read_many {
  BEGIN ISOLATION LEVEL SERIALIZABLE;
  SELECT sum(cardinality(keys_by('Index', 'WHERE k = ' || n))) FROM generate_series(9001, 9050) n;
}
step write { INSERT INTO t VALUES (600050); }
step commit { COMMIT; }
step paired_keys { CALL use_keys('(k, (k % 7) DESC)'); }

session writer
setup { RESET learned_dict.fault; }
step stop_before_sharing { SET learned_dict.fault = 'share-wanted:wait'; }
step stop_after_sharing { SET learned_dict.fault = 'share-done:wait'; }
step crowd_first { CALL crowd(0); }
step crowd_middle { CALL crowd(600000); }
step crowd_last { CALL crowd(1200001); }
step leaves { SELECT leaves(); }
step look {
  BEGIN ISOLATION LEVEL SERIALIZABLE;
  SELECT keys_by('Index', 'WHERE k = 600050');
}
step put { INSERT INTO t VALUES (9050); COMMIT; }
step check { SELECT entries, checked_rows() FROM learned_bin_stats('t_k'); }

session cleaner
setup { RESET learned_dict.fault; }
step delete_some { DELETE FROM t WHERE k % 1000 = 500; }
step stop_before_first_leaf { SET learned_dict.fault = 'leaf-routed:wait'; }
step stop_after_first_leaf { SET learned_dict.fault = 'leaf-vacuumed:wait'; }
step vacuum { VACUUM t; }

# Entries pass the cursor's place in its own direction, and against it.
permutation begin forward crowd_first leaves finish check
permutation begin backward crowd_last leaves finish check
permutation begin forward_only crowd_last leaves finish
permutation begin backward_only crowd_first leaves finish

# The entries that the cursor has copied move to an earlier leaf. VACUUM still meets its pin.
permutation delete_some begin at_last_row crowd_last leaves
  shut_gate stop_before_first_leaf vacuum finish_past_vacuum check

# While VACUUM is under way, a leaf splits instead.
permutation delete_some shut_gate stop_after_first_leaf vacuum crowd_middle leaves open_gate check

# VACUUM waits for the sharing to end.
permutation delete_some shut_gate stop_after_sharing crowd_middle vacuum(crowd_middle) open_gate check

# VACUUM has merged the leaves that were to share.
permutation delete_some shut_gate stop_before_sharing crowd_middle vacuum open_gate check

# The key that was read moves to the next leaf, and the lock goes with it.
permutation read_many crowd_first leaves look put write commit

# Wide keys.
permutation paired_keys
permutation begin forward crowd_first leaves finish check
permutation begin forward_only crowd_last leaves finish check
permutation read_many crowd_first leaves look put write commit
