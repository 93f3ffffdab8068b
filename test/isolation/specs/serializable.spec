# Write skew: each transaction finds a key absent and inserts the one that the other looked for.
# The second to write must fail, which takes a predicate lock on the key or on its leaf.

setup { CALL create_table(12000); CALL create_index(); }
teardown { DROP TABLE t; }

session first
step begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read_index { SELECT keys_by('Index', 'WHERE k = 500050'); }
step read_index_only { SELECT keys_by('Index Only', 'WHERE k BETWEEN 500000 AND 500100'); }
step read_bitmap { SELECT keys_by('Bitmap Index', 'WHERE k BETWEEN 500000 AND 500100'); }
step read_backward { SELECT keys_by('Index', 'WHERE k < 500099 ORDER BY k DESC LIMIT 1'); }
step read_array { SELECT keys_by('Index', 'WHERE k IN (50, 500050)'); }
step read_nulls { SELECT keys_by('Index', 'WHERE k IS NULL'); }
step read_across { SELECT keys_by('Index', 'WHERE k BETWEEN 100 AND 900000'); }
step read_wide { SELECT cardinality(keys_by('Index', 'WHERE k BETWEEN 400000 AND 600000')); }
step read_many { SELECT sum(cardinality(keys_by('Index', 'WHERE k = ' || n))) FROM generate_series(500001, 500050) n; }
step write { INSERT INTO t VALUES (1190050); }
step commit { COMMIT; }

session second
step look {
  BEGIN ISOLATION LEVEL SERIALIZABLE;
  SELECT keys_by('Index', 'WHERE k = 1190050');
}
step put { INSERT INTO t VALUES (500050); COMMIT; }
step put_null { INSERT INTO t VALUES (NULL); COMMIT; }
step put_nearby { INSERT INTO t VALUES (500051); COMMIT; }
step put_far_away { INSERT INTO t VALUES (50); COMMIT; }

session other
step truncate { TRUNCATE t; }
step delete { DELETE FROM t WHERE k <= 900000; }
step mark_dead { SELECT keys_by('Index', 'WHERE k <= 900000'); }
step split { CALL flood(500049); SELECT leaves(); }
step vacuum { VACUUM t; }
step leaves { SELECT leaves(); }
step rebuild { DO $$ BEGIN PERFORM learned_bin_rebuild('t_k'); END $$; }
step check { SELECT checked_rows(); }
step paired_keys { CALL use_keys('(k, (k % 7) DESC)'); }

# Each kind of scan.
permutation begin read_index look put write commit check
permutation begin read_index_only look put write commit
permutation begin read_bitmap look put write commit
permutation begin read_backward look put write commit
permutation begin read_array look put write commit
permutation begin read_nulls look put_null write commit

# An empty index, and a leaf in the middle of a range whose entries are all marked dead.
permutation truncate begin read_index look put write commit check
permutation delete mark_dead begin read_across look put write commit

# The key moves to another leaf between the read and the write.
permutation begin read_index split look put write commit check
permutation delete begin read_index vacuum leaves look put write commit check
permutation delete begin read_index vacuum leaves split rebuild look put write commit check

# The same with leaves locked, after a wide read or many narrow ones.
permutation begin read_wide split look put write commit check
permutation begin read_many split look put write commit check
permutation delete begin read_many vacuum leaves look put write commit check

# Other keys do not conflict; and many reads of one leaf do not lock the whole index.
permutation begin read_index look put_nearby write commit check
permutation begin read_many look put_far_away write commit check
permutation begin read_index look put_far_away write commit check
permutation begin read_bitmap split look put_far_away write commit check

# Wide keys.
permutation paired_keys
permutation truncate begin read_index look put write commit check
permutation delete begin read_index vacuum leaves split rebuild look put write commit check
permutation begin read_wide split look put write commit
permutation begin read_index look put_nearby write commit
