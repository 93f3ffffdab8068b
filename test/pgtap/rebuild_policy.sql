-- Each trigger of a rebuild fires by itself, when it is due and not before.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE TABLE t (k int8) WITH (autovacuum_enabled = off);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE VIEW stats AS SELECT * FROM learned_bin_stats('t_k');
CREATE FUNCTION rebuilt(times int8, reason text, description text) RETURNS text LANGUAGE sql
  RETURN (SELECT is(rebuilds || ' ' || last_rebuild_reason, times || ' ' || reason, description) FROM stats);

-- Keys from 0 to 20,000,000, in leaves of equal width that have room to spare.
CREATE PROCEDURE start_again() LANGUAGE sql AS $$
  TRUNCATE t;
  INSERT INTO t SELECT generate_series(0, 20000000, 1000);
  ALTER INDEX t_k SET (fillfactor = 30);
  REINDEX INDEX t_k;
$$;

CALL start_again();
INSERT INTO t SELECT noise_below(20000000, i) FROM generate_series(1, 9900) i;
SELECT rebuilt(0, 'build', 'fewer inserts than half the entries cause no rebuild');
SELECT is(updates_since_rebuild, 9900::int8, 'but they are counted') FROM stats;
INSERT INTO t SELECT noise_below(20000000, i, 1) FROM generate_series(1, 200) i;
SELECT rebuilt(1, 'updates', 'half the entries do');
SELECT cmp_ok(updates_since_rebuild, '<=', 100::int8, 'and the count starts again') FROM stats;
SELECT is(checked_table('t'), 30101::int8, 'no row is lost');

CALL start_again();
DELETE FROM t WHERE k % 10000 < 4000;
CALL await_older_snapshots();
VACUUM t;
SELECT rebuilt(0, 'build', 'vacuuming four entries in ten causes no rebuild');
DELETE FROM t WHERE k % 10000 < 6000;
CALL await_older_snapshots();
VACUUM t;
SELECT cmp_ok(rebuilds, '=', 1::int8, 'six in ten do') FROM stats;
SELECT is(checked_table('t'), 8000::int8, 'no row is lost');

CALL start_again();
INSERT INTO t VALUES (-20000000), (40000000), (NULL);
SELECT rebuilt(0, 'build', 'NULL and keys within the padding cause no rebuild');
INSERT INTO t VALUES (40000001);
SELECT rebuilt(1, 'range', 'a key above the range does');
INSERT INTO t VALUES (-1000000000);
SELECT rebuilt(2, 'range', 'and a key below it');
INSERT INTO t VALUES (9223372036854775807), (-9223372036854775808), (1::int8 << 62), (-1::int8 << 62);
SELECT rebuilt(3, 'range', 'a range that reaches both ends is never left again');
SELECT is(checked_table('t'), 20010::int8, 'no row is lost');

CALL start_again();
SELECT gap_ratio_bound AS first_bound FROM stats \gset
INSERT INTO t SELECT 10000000 + noise_below(900, i) FROM generate_series(1, 9000) i;
SELECT is(last_rebuild_reason, 'gap_ratio', 'a dense cluster passes the bound of the gap ratio') FROM stats;
SELECT cmp_ok(gap_ratio_bound, '>=', :first_bound * 2::numeric ^ rebuilds, 'which doubles each time') FROM stats;
SELECT cmp_ok(gap_ratio, '<=', gap_ratio_bound, 'and holds again') FROM stats;
SELECT is(checked_table('t'), 29001::int8, 'no row is lost');

CALL start_again();
ALTER INDEX t_k SET (bins = 10000);
SELECT count(learned_bin_rebuild('t_k')) FROM generate_series(1, 2) \gset
SELECT pg_relation_size('t_k') AS size \gset
SELECT count(learned_bin_rebuild('t_k')) FROM generate_series(1, 50) \gset
SELECT rebuilt(52, 'manual', 'learned_bin_rebuild always rebuilds');
SELECT is(pg_relation_size('t_k'), :size::int8, 'and reuses the pages of the old directory');

SELECT * FROM finish();
