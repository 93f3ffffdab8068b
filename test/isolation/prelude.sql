-- What the specs share. Each works on a table t with an index t_k on its column k.
CREATE EXTENSION learned_dict;

-- A worker's snapshot would keep deleted rows from VACUUM at random.
ALTER SYSTEM SET autovacuum = off;
-- Specs test the plain scans unless they call favour().
ALTER SYSTEM SET learned_dict.enable_aggregate = off;
ALTER SYSTEM SET learned_dict.enable_count = off;
ALTER SYSTEM SET learned_dict.enable_distinct = off;
ALTER SYSTEM SET learned_dict.enable_join = off;
ALTER SYSTEM SET learned_dict.enable_merge = off;
ALTER SYSTEM SET learned_dict.enable_offset = off;
SELECT pg_reload_conf();

SET allow_in_place_tablespaces = on;
CREATE TABLESPACE elsewhere LOCATION '';

CREATE FUNCTION leaf_kind() RETURNS text
  RETURN coalesce(current_setting('learned_dict_test.leaf', true), 'bfe');

-- Tables

-- A sequence, so that every session sees it whatever its snapshot.
CREATE SEQUENCE leaves_seen;

-- How the number of leaves has changed since the last call.
CREATE FUNCTION leaves() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  before bigint := (SELECT last_value FROM leaves_seen);
  after bigint := setval('leaves_seen', (learned_bin_stats('t_k')).leaves);
BEGIN
  RETURN CASE sign(after - before) WHEN 1 THEN 'more' WHEN -1 THEN 'fewer' ELSE 'as many' END;
END $$;

-- The keys are 100, 200 and so on. A table page holds about twenty rows, so that a scan's batch
-- spans several. VACUUM always visits the index, and never waits for the lock to truncate.
CREATE PROCEDURE create_table(row_count integer) LANGUAGE plpgsql AS $$
BEGIN
  -- A spec that broke off must not fail the next.
  IF to_regclass('t') IS NOT NULL THEN DROP TABLE t; END IF;
  CREATE TABLE t (k bigint, note integer)
    WITH (fillfactor = 10, vacuum_index_cleanup = on, vacuum_truncate = off);
  INSERT INTO t SELECT 100 * n FROM generate_series(1, row_count) n;
END $$;

-- A spec's indexes have the one column k until it calls use_keys(), and then these columns.
CREATE TABLE chosen_keys (spec text PRIMARY KEY, keys text);

CREATE FUNCTION this_spec() RETURNS text
  RETURN split_part(current_setting('application_name'), '/', 2);

CREATE PROCEDURE use_keys(keys text) BEGIN ATOMIC
  DELETE FROM chosen_keys WHERE spec = this_spec();
  INSERT INTO chosen_keys VALUES (this_spec(), keys);
END;

CREATE PROCEDURE create_index(is_unique boolean DEFAULT false) LANGUAGE plpgsql
SET client_min_messages = error AS $$
BEGIN
  EXECUTE format('CREATE %s INDEX t_k ON t USING learned_bin %s %s WITH (leaf = %s)',
                 CASE WHEN is_unique THEN 'UNIQUE' END,
                 coalesce((SELECT keys FROM chosen_keys WHERE spec = this_spec()), '(k)'),
                 CASE WHEN is_unique THEN 'NULLS NOT DISTINCT' END, leaf_kind());
  PERFORM leaves();
END $$;

-- More rows than a leaf holds, so that every greater key of that leaf moves to another block. If its
-- neighbours had room for them, rows that are rolled back go on until a leaf has split.
CREATE PROCEDURE flood(key bigint) LANGUAGE plpgsql AS $$
DECLARE
  before bigint := (learned_bin_stats(to_regclass('t_k'))).leaves;
BEGIN
  INSERT INTO t SELECT key FROM generate_series(1, 4500);
  BEGIN
    WHILE (learned_bin_stats(to_regclass('t_k'))).leaves <= before LOOP
      INSERT INTO t SELECT key FROM generate_series(1, 500);
    END LOOP;
    RAISE SQLSTATE 'UNDO0';
  EXCEPTION WHEN SQLSTATE 'UNDO0' THEN NULL;
  END;
END $$;

-- Scans

-- Until the transaction ends, the query runs with this kind of scan: Seq, Index, Index Only or
-- Bitmap Index.
CREATE PROCEDURE force_scan(scan text, query text) LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
BEGIN
  PERFORM set_config('enable_seqscan', (scan = 'Seq')::text, true),
          set_config('enable_sort', (scan IN ('Seq', 'Bitmap Index'))::text, true),
          set_config('enable_indexscan', (scan IN ('Index', 'Index Only'))::text, true),
          set_config('enable_indexonlyscan', (scan = 'Index Only')::text, true),
          set_config('enable_bitmapscan', (scan = 'Bitmap Index')::text, true),
          set_config('jit', 'off', true);
  EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
  ASSERT plan @? format('$.** ? (@."Node Type" == "%s Scan")', scan)::jsonpath, plan::text;
END $$;

CREATE FUNCTION keys_by(scan text, clauses text) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
  keys bigint[];
BEGIN
  CALL force_scan(scan, 'SELECT k FROM t ' || clauses);
  EXECUTE format('SELECT ARRAY(SELECT k FROM t %s)', clauses) INTO keys;
  RETURN keys;
END $$;

-- Raises an error unless the index is sound and every kind of scan agrees with a sequential one.
CREATE FUNCTION checked_rows() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  clauses text;
  scan text;
  expected bigint[];
BEGIN
  FOREACH clauses IN ARRAY ARRAY['WHERE k IS NOT NULL ORDER BY k', 'WHERE k IS NULL'] LOOP
    expected := keys_by('Seq', clauses);
    FOREACH scan IN ARRAY ARRAY['Index Only', 'Index', 'Bitmap Index'] LOOP
      ASSERT keys_by(scan, clauses) = expected, format('%s Scan differs %s', scan, clauses);
    END LOOP;
  END LOOP;
  PERFORM learned_bin_verify('t_k', heapallindexed => true);
  RETURN cardinality(keys_by('Seq', ''));
END $$;

-- Cursors

-- Call it under REPEATABLE READ: it keeps a sequential scan's answer for fetched() to compare with.
CREATE PROCEDURE open_cursor(scan text, clauses text) LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('learned_dict_test.expected', keys_by('Seq', clauses)::text, true),
          set_config('learned_dict_test.place', '0', true);
  CALL force_scan(scan, 'SELECT k FROM t ' || clauses);
  EXECUTE 'DECLARE c SCROLL CURSOR FOR SELECT k FROM t ' || clauses;
END $$;

-- Fetches up to so many rows, backward if negative, and returns how many there were. Raises an
-- error at a wrong or missing one.
CREATE FUNCTION fetched(wanted integer DEFAULT 1000000) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
  c refcursor := 'c';
  expected bigint[] := current_setting('learned_dict_test.expected');
  place integer := current_setting('learned_dict_test.place');
  key bigint;
  total integer := 0;
BEGIN
  WHILE total < abs(wanted) LOOP
    IF wanted > 0 THEN FETCH NEXT FROM c INTO key; ELSE FETCH PRIOR FROM c INTO key; END IF;
    place := place + sign(wanted);
    ASSERT key IS NOT DISTINCT FROM expected[place],
           format('row %s is %L, not %L', place, key, expected[place]);
    EXIT WHEN NOT FOUND;
    total := total + 1;
  END LOOP;
  PERFORM set_config('learned_dict_test.place', place::text, true);
  RETURN total;
END $$;

-- Plan nodes

\ir ../../sql/include/node_checks.sql

-- Gives t twenty keys, 0, 100 and so on, of 300 rows each in the table's order, and a note of 1. The
-- probes are 0, 50 and so on. Updates find room on their page.
CREATE PROCEDURE create_groups() LANGUAGE plpgsql SET client_min_messages = error AS $$
BEGIN
  CALL create_table(0);
  ALTER TABLE t SET (fillfactor = 50);
  INSERT INTO t SELECT n / 300 * 100, 1 FROM generate_series(0, 5999) n;
  CALL create_index();
  ALTER INDEX t_k SET (fillfactor = 10);
  REINDEX INDEX t_k;
  DROP TABLE IF EXISTS probes;
  CREATE TABLE probes AS SELECT generate_series(0, 1950, 50) AS p, 0 AS found;
END $$;

-- Holding a session back

-- While the gate is shut, a session stops at the fault point that it set to wait. One
-- opening undoes any number of shuttings.
CREATE PROCEDURE shut_gate() BEGIN ATOMIC SELECT pg_advisory_lock(1); END;
CREATE PROCEDURE open_gate() BEGIN ATOMIC SELECT pg_advisory_unlock_all(); END;

-- Lets a VACUUM through the gate, and says how far it gets. The test driver cannot see a wait for
-- a pin, so the step that calls this must also release the pin.
CREATE FUNCTION released_vacuum() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  vacuum integer := (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND NOT granted);
  activity record;
BEGIN
  CALL open_gate();
  LOOP
    PERFORM pg_stat_clear_snapshot();
    SELECT state, wait_event_type INTO STRICT activity FROM pg_stat_activity WHERE pid = vacuum;
    IF activity.state = 'idle' THEN RETURN 'ends'; END IF;
    IF activity.wait_event_type = 'BufferPin' THEN RETURN 'waits for a pin'; END IF;
    PERFORM pg_sleep(0.002);
  END LOOP;
END $$;
