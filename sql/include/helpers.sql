-- Gives a test an empty schema, :leaf and the functions below. They expect the key to be named k.
SET client_min_messages = warning;
DROP SCHEMA IF EXISTS scratch CASCADE;
RESET client_min_messages;
CREATE SCHEMA scratch;
GRANT USAGE ON SCHEMA scratch TO PUBLIC;
\ir session.sql

CREATE FUNCTION leaf() RETURNS text LANGUAGE sql IMMUTABLE RETURN :'leaf';

-- Unlike random(), these do not depend on the order of calls.
CREATE FUNCTION noise(i int8, seed int8 DEFAULT 0) RETURNS int8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN hashint8extended(i, seed);
CREATE FUNCTION noise_below(bound int8, i int8, seed int8 DEFAULT 0) RETURNS int8
  LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN (noise(i, seed) & 9223372036854775807) % bound;

CREATE FUNCTION plan_of(query text, options text DEFAULT 'COSTS OFF') RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
BEGIN
  EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
  RETURN plan -> 0 -> 'Plan';
END $$;

CREATE FUNCTION measured_plan_of(query text) RETURNS jsonb LANGUAGE sql
  RETURN plan_of(query, 'ANALYZE, BUFFERS, TIMING OFF');

CREATE FUNCTION nodes_of(plan jsonb) RETURNS SETOF jsonb LANGUAGE sql AS $$
  SELECT jsonb_path_query(plan, 'strict $.** ? (exists (@."Node Type"))')
$$;

CREATE FUNCTION buffers_of(node jsonb) RETURNS int8 LANGUAGE sql
  RETURN (node -> 'Shared Hit Blocks')::int8 + (node -> 'Shared Read Blocks')::int8
       + (node -> 'Local Hit Blocks')::int8 + (node -> 'Local Read Blocks')::int8;

-- How a plan reads its tables, in words that are the same in every version of the server.
CREATE FUNCTION scans_of(query text) RETURNS text LANGUAGE sql AS $$
  SELECT string_agg(concat_ws(' ', CASE WHEN (node -> 'Parallel Aware')::bool THEN 'Parallel' END,
                              node ->> 'Node Type', nullif(node ->> 'Scan Direction', 'Forward'),
                              node ->> 'Index Name'), ', ')
  FROM nodes_of(plan_of(query)) node
  WHERE node ? 'Index Name' OR node ->> 'Node Type' IN ('Seq Scan', 'Sort')
$$;

CREATE FUNCTION is_learned_bin(index regclass) RETURNS bool LANGUAGE sql STRICT
  RETURN (SELECT amname = 'learned_bin' FROM pg_class JOIN pg_am am ON am.oid = relam
          WHERE pg_class.oid = index);

-- Leaves the planner one kind of scan, until the transaction ends.
CREATE PROCEDURE allow_only(scan text) LANGUAGE sql AS $$
  SELECT set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
         set_config('enable_sort', (scan = 'Seq Scan')::text, true),
         set_config('enable_indexscan', (scan IN ('Index Scan', 'Index Only Scan'))::text, true),
         set_config('enable_indexonlyscan', (scan = 'Index Only Scan')::text, true),
         set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true)
$$;

-- The node in which a learned_bin index does the whole work, with no filter or sort to hide a fault.
CREATE FUNCTION index_node_of(plan jsonb, scan text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  wanted jsonb := (SELECT node FROM nodes_of(plan) node
                   WHERE node ->> 'Node Type' = scan AND NOT node ? 'Filter'
                     AND is_learned_bin((node ->> 'Index Name')::regclass) LIMIT 1);
BEGIN
  IF wanted IS NULL OR plan @? 'strict $.**."Sort Key"' THEN
    RAISE 'the plan is not a plain % of a learned_bin index: %', scan, plan;
  END IF;
  RETURN wanted;
END $$;

-- A query for the count and a digest of another's rows. Their order matters if that has an ORDER BY.
CREATE FUNCTION summary_of(query text) RETURNS text LANGUAGE sql RETURN format(
  'SELECT count(*), sum(term) FROM (SELECT hash_record(result) * %s FROM (%s) result) _(term)',
  CASE WHEN query ~ 'ORDER BY' THEN 'row_number() OVER ()' ELSE '1' END, query);

-- The SET clauses undo allow_only() on return.
CREATE FUNCTION answer(query text, scan text, OUT rows int8, OUT digest numeric) LANGUAGE plpgsql
SET enable_seqscan = on SET enable_sort = on SET enable_indexscan = on
SET enable_indexonlyscan = on SET enable_bitmapscan = on AS $$
DECLARE
  summary text := summary_of(query);
BEGIN
  CALL allow_only(scan);
  IF scan <> 'Seq Scan' THEN
    PERFORM index_node_of(plan_of(summary), scan);
  ELSIF plan_of(summary) @? 'strict $.**."Index Name"' THEN
    RAISE 'the reference plan uses an index: %', query;
  END IF;
  EXECUTE summary INTO rows, digest;
END $$;

-- The number of rows; an error unless each kind of scan gives a sequential scan's answer.
CREATE FUNCTION checked_query(query text, VARIADIC scans text[] DEFAULT '{Index Scan,Index Only Scan}')
RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  expected record := answer(query, 'Seq Scan');
  actual record;
  scan text;
BEGIN
  FOREACH scan IN ARRAY scans LOOP
    actual := answer(query, scan);
    IF actual IS DISTINCT FROM expected THEN
      RAISE '% gives % in place of % for: %', scan, actual, expected, query;
    END IF;
  END LOOP;
  RETURN expected.rows;
END $$;

CREATE FUNCTION index_of(tab regclass) RETURNS regclass LANGUAGE sql
  RETURN (SELECT indexrelid FROM pg_index WHERE indrelid = tab AND is_learned_bin(indexrelid));

-- The same for a condition, under every kind of scan and in both directions.
CREATE FUNCTION checked_rows(tab regclass, condition text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  source text := format('FROM %s WHERE %s', tab, condition);
  nulls_low bool := pg_index_column_has_property(index_of(tab), 1, 'nulls_first')
                  = pg_index_column_has_property(index_of(tab), 1, 'asc');
BEGIN
  PERFORM checked_query(format('SELECT k %s ORDER BY k NULLS %s', source,
                               CASE WHEN nulls_low THEN 'FIRST' ELSE 'LAST' END), 'Index Only Scan'),
          checked_query(format('SELECT k %s ORDER BY k DESC NULLS %s', source,
                               CASE WHEN nulls_low THEN 'LAST' ELSE 'FIRST' END), 'Index Only Scan');
  RETURN checked_query('SELECT ctid, k ' || source, 'Index Scan', 'Bitmap Index Scan');
END $$;

-- The same for a whole table, which also has its index verified and a few hundred keys looked up.
CREATE FUNCTION checked_table(tab regclass) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  sample int8[];
  rows int8;
BEGIN
  PERFORM learned_bin_verify(index_of(tab), heapallindexed => true);
  rows := checked_query(format('SELECT ctid, k FROM %s WHERE k IS NULL', tab), 'Bitmap Index Scan')
        + checked_query(format('SELECT ctid, k FROM %s WHERE k IS NOT NULL', tab), 'Bitmap Index Scan');
  EXECUTE format('SELECT array_agg(k) FROM %s WHERE hashtid(ctid) %% $1 = 0', tab)
    INTO sample USING rows / 300 + 1;
  PERFORM checked_rows(tab, format('k = ANY (%L::int8[])', coalesce(sample, '{0}')));
  RETURN rows;
END $$;

CREATE FUNCTION measured_scan(query text, scan text) RETURNS jsonb LANGUAGE plpgsql
SET enable_seqscan = on SET enable_sort = on SET enable_indexscan = on
SET enable_indexonlyscan = on SET enable_bitmapscan = on AS $$
BEGIN
  CALL allow_only(scan);
  RETURN index_node_of(measured_plan_of(query), scan);
END $$;

-- The node of a bitmap index scan counts no page of the table.
CREATE FUNCTION reads_per_probe(tab regclass, keys int8[]) RETURNS numeric LANGUAGE sql
  RETURN round(buffers_of(measured_scan(
    format('SELECT (SELECT count(*) FROM %s WHERE k = probe) FROM unnest(%L::int8[]) probe', tab, keys),
    'Bitmap Index Scan'))::numeric / cardinality(keys), 3);

-- 'ok', or all that a client learns of the error. The statement is rolled back either way.
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  detail text;
  hint text;
  tab text;
  violated text;
BEGIN
  EXECUTE statement;
  SET CONSTRAINTS ALL IMMEDIATE;
  RAISE SQLSTATE 'UNDO0';
EXCEPTION
  WHEN SQLSTATE 'UNDO0' THEN
    RETURN 'ok';
  WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT,
                            tab = TABLE_NAME, violated = CONSTRAINT_NAME;
    RETURN concat_ws(E'\n', SQLSTATE || ': ' || SQLERRM, nullif(detail, ''), nullif(hint, ''),
                     nullif(tab, '') || '.' || violated);
END $$;

-- The outcome of statements in which METHOD names the access method; an error if btree's differs.
CREATE FUNCTION outcome_as_btree(statements text) RETURNS text LANGUAGE plpgsql
SET client_min_messages = error AS $$
DECLARE
  expected text := outcome(regexp_replace(statements, 'METHOD', 'btree', 'g'));
  actual text := outcome(regexp_replace(statements,
                                        'METHOD (\([^)]*\)+( INCLUDE \([^)]*\))?( NULLS NOT DISTINCT)?)',
                                        format('learned_bin \1 WITH (leaf = %s)', leaf()), 'g'));
BEGIN
  IF actual <> expected THEN
    RAISE E'learned_bin: %\nbtree: %', actual, expected;
  END IF;
  RETURN actual;
END $$;

-- An automatic ANALYZE holds a snapshot, which would keep VACUUM from removing what a test deleted.
CREATE PROCEDURE await_older_snapshots() LANGUAGE plpgsql AS $$
BEGIN
  WHILE EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database()
                AND pid <> pg_backend_pid() AND backend_xmin IS NOT NULL) LOOP
    PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
  END LOOP;
END $$;
