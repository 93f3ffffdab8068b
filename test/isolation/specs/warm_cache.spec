# One session has the directory cached, and another gives the index a new file or takes that back.
# The new files are of the same generation as the old, and hold other keys in the same blocks.

setup { CALL create_table(8000); CALL create_index(); }
teardown { DROP TABLE t; }

session warm
step check { SELECT checked_rows(); }
step insert { INSERT INTO t SELECT generate_series(50, 800000, 1000); }

session other
step begin { BEGIN; }
step truncate { TRUNCATE t; }
step refill { INSERT INTO t SELECT generate_series(-3000, -1); }
step delete { DELETE FROM t WHERE k < 700000; }
step reindex { REINDEX INDEX t_k; }
step rewrite { VACUUM FULL t; }
step move { ALTER INDEX t_k SET TABLESPACE elsewhere; }
step split { CALL flood(400001); SELECT leaves(); }
step own_check { SELECT checked_rows(); }
step commit { COMMIT; }
step rollback { ROLLBACK; }

permutation check truncate check refill insert check
permutation check delete reindex insert check
permutation check delete rewrite insert check
permutation check move split insert check

# The warm session is already waiting for its lock.
permutation check begin truncate refill check commit
permutation check begin truncate refill own_check check rollback own_check
permutation check begin move split own_check insert rollback check own_check

# Splits outlive the transaction that made them.
permutation check begin split rollback insert check

# A second TRUNCATE in one transaction starts the same file over.
permutation begin truncate refill own_check truncate own_check refill commit check
