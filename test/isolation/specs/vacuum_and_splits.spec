# VACUUM stops part of the way, and splits move dead entries to blocks that it has been through or
# that did not exist when it began. It must still remove them all.

setup {
  CALL create_table(12000);
  CALL create_index();
  DELETE FROM t WHERE k <= 600000 OR k % 200 = 0;
}
teardown { DROP TABLE t; }

session cleaner
step stop_after_first_leaf { SET learned_dict.fault = 'leaf-vacuumed:wait'; }
step stop_after_a_merge { SET learned_dict.fault = 'leaf-vacuumed:wait:2'; }
step stop_before_third_leaf { SET learned_dict.fault = 'leaf-routed:wait:2'; }
step stop_before_merge { SET learned_dict.fault = 'merge-wanted:wait'; }
step vacuum { VACUUM t; }

session writer
setup { CALL shut_gate(); }
step free_pages { SELECT free_pages > 0 AS some_are_free FROM learned_bin_stats('t_k'); }
step split_ahead { CALL flood(1100001); SELECT leaves(); }
step split_everywhere {
  INSERT INTO t SELECT generate_series(1, 1200000, 60);
  SELECT leaves();
}
step rebuild { DO $$ BEGIN PERFORM learned_bin_rebuild('t_k'); END $$; }
step go { CALL open_gate(); }
step check { SELECT entries, checked_rows() FROM learned_bin_stats('t_k'); }
step grouped_keys { CALL use_keys('((k % 3), k)'); }

permutation stop_after_first_leaf vacuum split_everywhere go check
permutation stop_after_a_merge vacuum free_pages split_ahead go check
permutation stop_before_third_leaf vacuum split_everywhere rebuild go check

# The two empty leaves that it meant to merge have filled up.
permutation stop_before_merge vacuum split_everywhere go check

# Wide keys.
permutation grouped_keys
permutation stop_before_third_leaf vacuum split_everywhere rebuild go check
