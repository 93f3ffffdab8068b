# Write skew through LearnedBinMerge and LearnedBinOffset, as in node_serializable; and a feed that is
# paused while its leaves split and its rows' places are reused. The pages are all-visible.

setup { CALL use_keys('(note, k)'); CALL create_table(0); ALTER TABLE t SET (fillfactor = 50); }
setup { INSERT INTO t SELECT n, n % 6 FROM generate_series(1, 6000) n; CALL create_index(); CREATE TABLE flags (raised boolean); }
setup {
  CREATE TABLE words AS SELECT to_char(k, 'FM0000') AS word, note FROM t;
  CREATE INDEX ON words USING learned_bin (note, word);
}
setup { VACUUM ANALYZE t, words; }
teardown { DROP TABLE t, words, flags; }

session first
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step feed { SELECT rows_by('Merge', 'SELECT k FROM t WHERE note IN (1, 2, 3) ORDER BY k DESC LIMIT 3'); }
step page { SELECT rows_by('Offset', 'SELECT k FROM t ORDER BY note, k OFFSET 2500 LIMIT 1'); }
step feed_of_text { SELECT rows_by('Merge', 'SELECT word FROM words WHERE note IN (1, 2, 3) ORDER BY word DESC LIMIT 3'); }
step page_of_text { SELECT rows_by('Offset', 'SELECT word FROM words ORDER BY note, word OFFSET 2500 LIMIT 1'); }
step raise { INSERT INTO flags VALUES (true); }
step pause {
  BEGIN ISOLATION LEVEL REPEATABLE READ;
  CALL open_node_cursor('Merge', 'SELECT k, note FROM t ORDER BY k');
  CALL fetch_from_node('100');
}
step resume { SELECT cursor_faults(); }
step page_of_snapshot { SELECT checked_by('Offset', 'SELECT k FROM t ORDER BY note, k OFFSET 2500 LIMIT 1'); }
teardown { ROLLBACK; }

session second
setup { SET enable_seqscan = off; }
step look { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM flags; }
step insert_latest { INSERT INTO t VALUES (7000, 2); COMMIT; }
step delete_latest { DELETE FROM t WHERE note = 3 AND k = 5997; COMMIT; }
step insert_passed { INSERT INTO t VALUES (3001, 1); COMMIT; }
step delete_passed { DELETE FROM t WHERE note = 1 AND k = 3001; COMMIT; }
step insert_elsewhere { INSERT INTO t VALUES (9000, 50); COMMIT; }
step insert_latest_text { INSERT INTO words VALUES ('7000', 2); COMMIT; }
step delete_latest_text { DELETE FROM words WHERE note = 3 AND word = '5997'; COMMIT; }
step insert_passed_text { INSERT INTO words VALUES ('3001', 1); COMMIT; }
step delete_passed_text { DELETE FROM words WHERE note = 1 AND word = '3001'; COMMIT; }
step insert_text_elsewhere { INSERT INTO words VALUES ('9000', 50); COMMIT; }
step delete_some { DELETE FROM t WHERE k % 5 = 0; }
step vacuum { VACUUM t; }
step refill { INSERT INTO t SELECT n % 6000, n % 7 FROM generate_series(1, 9000) n; DELETE FROM t WHERE k % 7 = 0; }

permutation serializable feed look insert_latest raise
permutation serializable feed look delete_latest raise
permutation serializable page look insert_passed raise
permutation serializable page look delete_passed raise
permutation serializable feed_of_text look insert_latest_text raise
permutation serializable feed_of_text look delete_latest_text raise
permutation serializable page_of_text look insert_passed_text raise
permutation serializable page_of_text look delete_passed_text raise

# Other keys do not conflict.
permutation serializable feed look insert_elsewhere raise
permutation serializable feed_of_text look insert_text_elsewhere raise

permutation delete_some pause vacuum refill page_of_snapshot resume
