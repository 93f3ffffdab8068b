# An exclusion constraint on equality under concurrent writers. The expected output is what a btree
# gives.

setup {
  CALL create_table(3000);
  CREATE PROCEDURE add_constraint(timing text) LANGUAGE plpgsql AS $$
  BEGIN
    EXECUTE format('ALTER TABLE t ADD CONSTRAINT t_k
                    EXCLUDE USING learned_bin (k WITH =) WITH (leaf = %s) %s', leaf_kind(), timing);
  END $$;
}
teardown { DROP TABLE t; DROP PROCEDURE add_constraint; }

session first
step immediate { CALL add_constraint('NOT DEFERRABLE'); }
step deferred { CALL add_constraint('INITIALLY DEFERRED'); }
step insert { BEGIN; INSERT INTO t VALUES (150); }
step delete { BEGIN; DELETE FROM t WHERE k = 200; }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session second
step rival { INSERT INTO t VALUES (150); }
step rival_old_key { INSERT INTO t VALUES (200); }
step rival_gives_way { INSERT INTO t VALUES (150) ON CONFLICT DO NOTHING RETURNING k; }
step rival_begins { BEGIN; }
step rival_commits { COMMIT; }

session other
step split { INSERT INTO t SELECT generate_series(-4500, -1); }
step check { SELECT checked_rows(); }

permutation immediate insert rival commit check
permutation immediate insert rival rollback check
permutation immediate delete rival_old_key commit check
permutation immediate delete rival_old_key rollback check
permutation immediate insert rival split commit check
permutation immediate insert rival_gives_way commit check
permutation immediate insert rival_gives_way rollback check
permutation deferred insert rival_begins rival split rival_commits rollback check
permutation deferred delete rival_begins rival_old_key rival_commits rollback check
