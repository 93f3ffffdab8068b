# Write skew on keys of the general family. The key that one transaction finds absent may be spelt
# otherwise than the equal one that the other inserts.

setup { CALL create_table(12000); }
teardown { DROP TABLE t; }

session first
setup { SET learned_dict_test.leaf = bfe; }
step by_numeric { CALL use_keys('((k * 1.0))'); CALL create_index(); }
step by_interval { CALL use_keys($$((k * interval '1 day'))$$); CALL create_index(); }
step by_char { CALL use_keys($$(((k::text || ' ')::bpchar))$$); CALL create_index(); }
step by_text { CALL use_keys('((k::text), k)'); CALL create_index(); }
step begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read_numeric { SELECT keys_by('Index', 'WHERE k * 1.0 = 300050.000'); }
step read_interval { SELECT keys_by('Index', $$WHERE k * interval '1 day' = '7201200 hours'$$); }
step read_char { SELECT keys_by('Index', $$WHERE (k::text || ' ')::bpchar = '300050   '$$); }
step read_text { SELECT keys_by('Index', $$WHERE k::text = '300050'$$); }
step write { UPDATE t SET note = 1 WHERE ctid = '(0,1)'; }
step commit { COMMIT; }

session second
step look { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT note FROM t WHERE ctid = '(0,1)'; }
step put { INSERT INTO t VALUES (300050); COMMIT; }
step put_far_away { INSERT INTO t VALUES (99999999); COMMIT; }

session other
step split { CALL flood(300049); SELECT leaves(); }

permutation by_numeric begin read_numeric look put write commit
permutation by_interval begin read_interval look put write commit
permutation by_char begin read_char look put write commit
permutation by_text begin read_text look put write commit

# The key moves to another leaf between the read and the write.
permutation by_numeric begin read_numeric split look put write commit
permutation by_text begin read_text split look put write commit

# Other keys do not conflict.
permutation by_numeric begin read_numeric look put_far_away write commit
permutation by_text begin read_text look put_far_away write commit
