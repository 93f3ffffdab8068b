-- Scans skip the entries that they have found dead, so nothing slows down between vacuums.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE TABLE queue WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 20000)::int8 AS k;
CREATE INDEX queue_k ON queue USING learned_bin (k) WITH (leaf = :leaf);
CREATE FUNCTION fetches_for_head() RETURNS int8 LANGUAGE sql
  RETURN (measured_scan('SELECT k FROM queue ORDER BY k LIMIT 1', 'Index Only Scan') -> 'Heap Fetches')::int8;

BEGIN;
DELETE FROM queue WHERE k <= 15000;
SELECT is(fetches_for_head(), 15001::int8, 'rows whose deletion is not committed are visited');
ROLLBACK;
SELECT is(dead_entries, 0::int8, 'and not marked') FROM learned_bin_stats('queue_k');

DELETE FROM queue WHERE k + 0 <= 15000;
CALL await_older_snapshots();
SELECT is(fetches_for_head(), 15001::int8, 'the first scan visits the dead rows');
SELECT is(fetches_for_head(), 1::int8, 'the second skips them');
SELECT is(dead_entries, 15000::int8, 'they are counted') FROM learned_bin_stats('queue_k');
SELECT is(measured_scan('SELECT * FROM queue WHERE k > 0', 'Bitmap Index Scan') -> 'Actual Rows', '5000',
          'bitmap scans skip them too');
SELECT is(checked_rows('queue', 'k < 15010'), 9::int8, 'the live rows beside them are found');

-- New rows with the same keys and TIDs must not inherit the marks.
VACUUM queue;
INSERT INTO queue SELECT generate_series(1, 15000);
SELECT is(checked_rows('queue', 'k > 0'), 20000::int8, 'rows that take their places are found');

-- The second index keeps the updates from being HOT.
CREATE TABLE counters WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 100)::int8 AS k, 0 AS value;
CREATE INDEX counters_k ON counters USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON counters (value);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET synchronous_commit = off;
CREATE PROCEDURE count_up(times int4) LANGUAGE plpgsql AS $$
BEGIN
  FOR i IN 1..times LOOP
    UPDATE counters SET value = value + 1 WHERE k = 50;
    COMMIT;
    -- Bounds the harm of an automatic ANALYZE, whose snapshot keeps old versions alive.
    IF i % 100 = 0 THEN
      CALL await_older_snapshots();
    END IF;
  END LOOP;
END $$;
CALL count_up(15000);
CALL count_up(1);
SELECT cmp_ok(buffers_of(measured_scan('SELECT * FROM counters WHERE k = 50', 'Index Scan')), '<=', 8::int8,
              'a row that was updated 15,000 times is found in a few reads');
SELECT cmp_ok(leaves, '<=', 4::int8, 'inserts drop its dead entries in place of splitting')
FROM learned_bin_stats('counters_k');
SELECT is(value, 15001, 'no update is lost') FROM counters WHERE k = 50;
SELECT is(checked_table('counters'), 100::int8, 'no row is lost');

SELECT * FROM finish();
