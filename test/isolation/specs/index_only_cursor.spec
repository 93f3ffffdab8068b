# An index-only cursor has copied the entries of deleted rows. If VACUUM got past it, their table
# pages would become all-visible and the cursor would return those rows.

setup { CALL create_table(6000); CALL create_index(); }
teardown { DROP TABLE t; }

session reader
setup { CALL shut_gate(); }
step open_forward {
  BEGIN ISOLATION LEVEL REPEATABLE READ;
  CALL open_cursor('Index Only', 'WHERE k >= 100 ORDER BY k');
  SELECT fetched(1);
}
step open_backward {
  BEGIN ISOLATION LEVEL REPEATABLE READ;
  CALL open_cursor('Index Only', 'WHERE k <= 15000 ORDER BY k DESC');
  SELECT fetched(1);
}
step open_gate { CALL open_gate(); }
step shut_gate { CALL shut_gate(); }
step finish { SELECT released_vacuum(), fetched(); COMMIT; }

session writer
step delete { DELETE FROM t WHERE k BETWEEN 5000 AND 10000; }
step split { CALL flood(0); SELECT leaves(); }
step keep_end_of_second_leaf {
  TRUNCATE t;
  DO $$
  BEGIN
    PERFORM leaves();
    FOR n IN 0..100 LOOP
      INSERT INTO t SELECT generate_series(100 * n + 1, 100 * n + 100);
      EXIT WHEN leaves() = 'more';
    END LOOP;
    INSERT INTO t SELECT generate_series(20001, 20100);
    DELETE FROM t WHERE k <= 20000;
  END $$;
}
step delete_more { DELETE FROM t WHERE k > 20050; }
step leaves { SELECT leaves(); }
step check { SELECT checked_rows(); }
step covering_keys { CALL use_keys('(k) INCLUDE (note)'); }

session cleaner
step stop_at_first_leaf { SET learned_dict.fault = 'leaf-routed:wait'; }
step stop_at_merge { SET learned_dict.fault = 'merge-wanted:wait'; }
step vacuum { VACUUM t; }

permutation delete open_forward stop_at_first_leaf vacuum finish check
permutation delete open_backward stop_at_first_leaf vacuum finish check

# The copied entries have moved on, so the pinned leaf has nothing for VACUUM to remove.
permutation delete open_forward split stop_at_first_leaf vacuum finish check

# The cursor pins a leaf that VACUUM has cleaned and is about to free. The next VACUUM would not
# meet a pin on a free page, so the merge must be given up.
permutation keep_end_of_second_leaf stop_at_merge vacuum
  delete_more open_forward open_gate leaves
  shut_gate stop_at_first_leaf vacuum finish check

# Wide keys.
permutation covering_keys
permutation delete open_backward stop_at_first_leaf vacuum finish check
permutation delete open_forward split stop_at_first_leaf vacuum finish check
