-- The SQL functions, the rebuild policy and early deletion on an index of several columns.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE TABLE t (a int8, b uuid, note int4) WITH (autovacuum_enabled = off);
CREATE INDEX t_k ON t USING learned_bin (a, b DESC) INCLUDE (note) WITH (leaf = :leaf, fillfactor = 30);
CREATE VIEW stats AS SELECT * FROM learned_bin_stats('t_k');
CREATE FUNCTION rebuilt(times int8, reason text, description text) RETURNS text LANGUAGE sql
  RETURN (SELECT is(rebuilds || ' ' || last_rebuild_reason, times || ' ' || reason, description) FROM stats);
CREATE FUNCTION holds(rows int8) RETURNS text LANGUAGE sql
  RETURN (SELECT is(checked_query('SELECT a, b FROM t ORDER BY a, b DESC'), rows, 'no row is lost')
          FROM learned_bin_verify('t_k', true));
CREATE PROCEDURE start_again() LANGUAGE sql AS $$
  TRUNCATE t;
  INSERT INTO t SELECT i * 1000000, md5(i::text)::uuid, i FROM generate_series(1::int8, 6000) i;
  REINDEX INDEX t_k;
$$;

SELECT is((entries, bytes_per_entry)::text, '(0,)', 'an empty index has statistics') FROM stats;
CALL start_again();
SELECT is((entries, dead_entries, leaf)::text, format('(6000,0,%s)', leaf()), 'entries are counted') FROM stats;
SELECT is(1 + leaves + directory_pages + free_pages, pg_relation_size('t_k') / 8192, 'pages add up') FROM stats;
ALTER INDEX t_k SET (bins = 12);
SELECT learned_bin_rebuild('t_k') \gset
SELECT rebuilt(1, 'manual', 'learned_bin_rebuild rebuilds');
SELECT results_eq('SELECT entries, leaves, bins, empty_bins FROM stats',
                  $$SELECT sum(entries)::int8, sum(leaves)::int8, count(*), count(*) FILTER (WHERE leaves = 0)
                    FROM learned_bin_bins('t_k')$$, 'the bins add up to the statistics');
SELECT cmp_ok(count(*), '>=', 3::int8, 'and share out evenly spread keys') FROM learned_bin_bins('t_k') WHERE leaves > 0;
ALTER INDEX t_k RESET (bins);

CALL start_again();
INSERT INTO t SELECT (1 + noise_below(6000, i)) * 1000000, md5(i::text)::uuid FROM generate_series(1, 2900) i;
SELECT rebuilt(0, 'build', 'fewer inserts than half the entries cause no rebuild');
INSERT INTO t SELECT (1 + noise_below(6000, i, 1)) * 1000000 FROM generate_series(1, 200) i;
SELECT rebuilt(1, 'updates', 'half the entries do');
SELECT holds(9100);

CALL start_again();
ALTER INDEX t_k SET (fillfactor = 100);
REINDEX INDEX t_k;
ALTER INDEX t_k SET (fillfactor = 30);
DELETE FROM t WHERE note % 10 < 1;
CALL await_older_snapshots();
VACUUM t;
SELECT is(updates_since_rebuild, 600::int8, 'vacuumed entries count as updates') FROM stats;
DELETE FROM t WHERE note % 10 < 6;
CALL await_older_snapshots();
VACUUM t;
SELECT cmp_ok(rebuilds, '=', 1::int8, 'and six in ten cause a rebuild') FROM stats;
SELECT holds(2400);

CALL start_again();
INSERT INTO t VALUES (7000000000);
SELECT rebuilt(0, 'build', 'a key within the padding causes no rebuild');
INSERT INTO t VALUES (1000000000000);
SELECT rebuilt(1, 'range', 'a key above the range does');
SELECT holds(6002);

CALL start_again();
INSERT INTO t SELECT 3000000000 + noise_below(900, i) * 256, md5(i::text)::uuid FROM generate_series(1, 2900) i;
SELECT is(last_rebuild_reason, 'gap_ratio', 'a dense cluster passes the bound of the gap ratio') FROM stats;
SELECT holds(8900);

CALL start_again();
DELETE FROM t WHERE note <= 4000;
CALL await_older_snapshots();
SELECT results_eq($$SELECT (measured_scan('SELECT a FROM t ORDER BY a LIMIT 1', 'Index Only Scan') -> 'Heap Fetches')::int4
                    FROM generate_series(1, 2)$$, ARRAY[4001, 1], 'a second scan skips the dead rows that the first met');
SELECT is(dead_entries, 4000::int8, 'they are counted') FROM stats;
SELECT holds(2000);

-- Each update changes an INCLUDE column, so none is HOT.
TRUNCATE t;
INSERT INTO t SELECT i / 10, md5(i::text)::uuid, 0 FROM generate_series(1, 100) i;
SET synchronous_commit = off;
DO $$
BEGIN
  FOR i IN 1..150 LOOP
    CALL await_older_snapshots();
    UPDATE t SET note = note + 1;
    COMMIT;
  END LOOP;
END $$;
SELECT cmp_ok(leaves, '<=', 4::int8, 'inserts drop 15,000 old versions in place of splitting') FROM stats;
SELECT is(checked_query('SELECT * FROM t WHERE a >= 0', 'Index Only Scan'), 100::int8, 'and keep the new');
SELECT holds(100);

-- Only heapallindexed can tell that an entry is missing, or that its INCLUDE column is stale.
UPDATE pg_index SET indisready = false WHERE indexrelid = 't_k'::regclass;
INSERT INTO t VALUES (5, NULL, 0);
UPDATE pg_index SET indisready = true WHERE indexrelid = 't_k'::regclass;
SELECT is(outcome($$SELECT learned_bin_verify('t_k')$$), 'ok', 'a missing entry leaves the structure sound');
SELECT matches(outcome($$SELECT learned_bin_verify('t_k', true)$$), '^XX00', 'but the table shows it');
CALL start_again();
DELETE FROM t WHERE note > 1;
VACUUM t;
UPDATE pg_index SET indisready = false, indislive = false, indisvalid = false WHERE indexrelid = 't_k'::regclass;
UPDATE t SET note = 7;
UPDATE pg_index SET indisready = true, indislive = true, indisvalid = true WHERE indexrelid = 't_k'::regclass;
SELECT matches(outcome($$SELECT learned_bin_verify('t_k', true)$$), '^XX00', 'and a stale INCLUDE column');

SELECT * FROM finish();
