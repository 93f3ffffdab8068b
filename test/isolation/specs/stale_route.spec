# A session has chosen a block, and stops before it locks it. Meanwhile its key goes elsewhere.

setup {
  CALL create_table(12000);
  CALL create_index();
  DELETE FROM t WHERE k < 1000000 AND k % 100000 <> 0;
}
teardown { DROP TABLE t; }

session slow
setup { RESET learned_dict.fault; }
step stop_when_routed { SET learned_dict.fault = 'leaf-routed:wait'; }
step stop_before_split { SET learned_dict.fault = 'split-wanted:wait'; }
step stop_in_rebuild { SET learned_dict.fault = 'rebuild-written:wait'; }
step read { SELECT keys_by('Index', 'WHERE k BETWEEN 600000 AND 800000'); }
step insert { INSERT INTO t VALUES (600001); }
step make_trail { INSERT INTO t SELECT 600000 + n FROM generate_series(2, 6) n; }
step fill { CALL flood(600001); }
step slow_rebuild { DO $$ BEGIN PERFORM learned_bin_rebuild('t_k'); END $$; }

session fast
step split { CALL flood(599999); SELECT leaves(); }
step vacuum { VACUUM t; }
step leaves { SELECT leaves(); }
step reuse { CALL flood(0); CALL flood(1); SELECT leaves(); }
step rebuild { DO $$ BEGIN PERFORM learned_bin_rebuild('t_k'); END $$; }
step insert_one { INSERT INTO t VALUES (1100001); }
step check { SELECT checked_rows(); }
step covering_keys { CALL use_keys('(k) INCLUDE (note)'); }

session gatekeeper
setup { CALL shut_gate(); }
step go { CALL open_gate(); }

permutation stop_when_routed read split go
permutation stop_when_routed read vacuum leaves go
permutation stop_when_routed read vacuum leaves rebuild reuse go

permutation stop_when_routed insert split go check
permutation stop_when_routed insert vacuum leaves go check
permutation stop_when_routed insert vacuum leaves rebuild reuse go check

# After a few inserts in one leaf, the next goes there with no routing.
permutation make_trail split insert check
permutation make_trail vacuum leaves rebuild insert check
permutation make_trail stop_when_routed insert vacuum leaves rebuild reuse go check

# The leaf that was full has been split by someone else, or emptied and merged.
permutation stop_before_split fill split go check
permutation stop_before_split fill vacuum leaves rebuild go check

# A rebuild holds up a split, but no reader and no insert that fits.
permutation stop_in_rebuild slow_rebuild insert_one check split go check

# Wide keys.
permutation covering_keys
permutation stop_when_routed read vacuum leaves rebuild reuse go
permutation stop_before_split fill split go check
permutation make_trail stop_when_routed insert vacuum leaves rebuild reuse go check
