-- Holds the plan nodes to the answers of sequential scans. Every suite loads this, so it needs no
-- other file and has no psql command. A node is named without its prefix, as Count is.

-- For the rest of the session, makes the planner likely to take this node. Merge and Offset are
-- otherwise off, since they would serve the ORDER BY of many a query that is meant for another.
CREATE PROCEDURE favour(node text) LANGUAGE sql AS $$
  SELECT set_config('learned_dict.enable_count', 'on', false),
         set_config('learned_dict.enable_aggregate', (node = 'Aggregate')::text, false),
         set_config('learned_dict.enable_distinct', 'on', false),
         set_config('learned_dict.enable_join', 'on', false),
         set_config('learned_dict.enable_merge', (node = 'Merge')::text, false),
         set_config('learned_dict.enable_offset', (node = 'Offset')::text, false),
         set_config('enable_seqscan', (node = 'Join')::text, false),
         set_config('enable_bitmapscan', 'off', false),
         set_config('enable_hashagg', (node <> 'Distinct')::text, false),
         set_config('enable_hashjoin', (node <> 'Join')::text, false),
         set_config('enable_mergejoin', (node <> 'Join')::text, false),
         set_config('enable_material', 'off', false),
         set_config('enable_memoize', 'off', false),
         set_config('cpu_index_tuple_cost', CASE node WHEN 'Join' THEN '0.005' ELSE '1' END, false),
         set_config('random_page_cost', CASE node WHEN 'Join' THEN '40' ELSE '1' END, false),
         set_config('jit', 'off', false)
$$;

CREATE FUNCTION custom_scans_of(plan jsonb) RETURNS SETOF jsonb LANGUAGE sql AS $$
  SELECT jsonb_path_query(plan, 'strict $.** ? (exists (@."Custom Plan Provider"))')
$$;

CREATE FUNCTION node_names_of(plan jsonb) RETURNS text LANGUAGE sql AS $$
  SELECT coalesce(string_agg(DISTINCT replace(node ->> 'Custom Plan Provider', 'LearnedBin', ''), ', '), 'none')
  FROM custom_scans_of(plan) node
$$;

-- Either zero may stand for a group of both, so they read alike. Under any_spelling, so do values
-- that differ in case, in spaces or in the zeros that end a fraction.
CREATE FUNCTION rows_of(statement text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  found_row record;
  line text;
  levels bool := current_setting('learned_dict_test.any_spelling', true) IS NOT DISTINCT FROM 'true';
BEGIN
  FOR found_row IN EXECUTE statement LOOP
    line := found_row;
    IF levels THEN
      line := regexp_replace(translate(lower(line), ' "', ''), '\.0*(?!\d)|(\.\d*[1-9])0+(?!\d)', '\1', 'g');
    END IF;
    RETURN NEXT replace(replace(line, '-0,', '0,'), '-0)', '0)');
  END LOOP;
END $$;

-- Runs one generic plan for each list of arguments. Rows keep their order if the query ends in
-- ORDER BY. A prepared statement stays at the top level, may have workers, and runs the plan it shows.
CREATE FUNCTION prepared_run(query text, calls text[], options text, OUT plan jsonb, OUT rows text[])
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  arguments text;
BEGIN
  IF EXISTS (SELECT FROM pg_prepared_statements WHERE name = 'checked') THEN
    DEALLOCATE checked;
  END IF;
  EXECUTE 'PREPARE checked AS ' || query;
  EXECUTE format('EXPLAIN (FORMAT JSON, %s) EXECUTE checked %s', options, calls[1]) INTO plan;
  plan := plan -> 0 -> 'Plan';
  FOREACH arguments IN ARRAY calls LOOP
    rows := rows || ARRAY(SELECT line FROM rows_of('EXECUTE checked ' || arguments) WITH ORDINALITY _(line, place)
                          ORDER BY CASE WHEN query !~ 'ORDER BY[^()]*$' THEN line END COLLATE "C", place);
  END LOOP;
END $$;

-- A merge join would trust local times to keep their order when the clocks change. On 18 an Append
-- of one child forgets that the child is disabled, so index entries are made costly too.
CREATE FUNCTION reference_rows(query text, calls text[] DEFAULT '{""}') RETURNS text[] LANGUAGE plpgsql
SET learned_dict.enable_aggregate = off
SET learned_dict.enable_count = off SET learned_dict.enable_distinct = off SET learned_dict.enable_join = off
SET learned_dict.enable_merge = off SET learned_dict.enable_offset = off
SET enable_seqscan = on SET enable_indexscan = off SET enable_indexonlyscan = off SET enable_bitmapscan = off
SET enable_sort = on SET enable_hashagg = on SET enable_hashjoin = on SET enable_mergejoin = off
SET enable_nestloop = on SET max_parallel_workers_per_gather = 0 SET work_mem = '16MB'
SET cpu_index_tuple_cost = 1e7 AS $$
DECLARE
  reference record := prepared_run(query, calls, 'COSTS OFF');
BEGIN
  IF reference.plan @? 'strict $.**."Index Name"' THEN
    RAISE 'the reference plan of "%" uses an index: %', query, reference.plan;
  END IF;
  RETURN reference.rows;
END $$;

-- The measured plan and the number of rows; an error unless they are a sequential scan's. If others
-- are writing, call it at REPEATABLE READ.
CREATE FUNCTION checked_run(query text, calls text[] DEFAULT '{""}', OUT plan jsonb, OUT rows int4)
LANGUAGE plpgsql AS $$
DECLARE
  actual record := prepared_run(query, calls, 'ANALYZE, VERBOSE, BUFFERS, TIMING OFF');
  expected text[] := reference_rows(query, calls);
BEGIN
  plan := actual.plan;
  rows := cardinality(expected);
  IF actual.rows <> expected THEN
    RAISE 'with nodes (%), % rows in place of %, first % in place of %, for: % %',
      node_names_of(plan), cardinality(actual.rows), rows,
      (SELECT a FROM unnest(actual.rows, expected) _(a, e) WHERE a IS DISTINCT FROM e LIMIT 1),
      (SELECT e FROM unnest(actual.rows, expected) _(a, e) WHERE a IS DISTINCT FROM e LIMIT 1),
      query, array_to_string(calls, ' ');
  END IF;
END $$;

-- The query's rows, read once and through this node alone.
CREATE FUNCTION rows_by(node text, query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  actual record;
BEGIN
  CALL favour(node);
  actual := prepared_run(query, '{""}', 'COSTS OFF');
  IF node_names_of(actual.plan) <> node THEN
    RAISE 'the plan of "%" lacks %: %', query, node, actual.plan;
  END IF;
  RETURN actual.rows;
END $$;

-- The same, and an error unless they are a sequential scan's.
CREATE FUNCTION checked_by(node text, query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  actual text[] := rows_by(node, query);
  expected text[] := reference_rows(query);
BEGIN
  IF actual <> expected THEN
    RAISE '% gives % in place of % for: %', node, actual[:20], expected[:20], query;
  END IF;
  RETURN actual;
END $$;

-- Opens a cursor through this node, and keeps a sequential scan's answer. Call it at REPEATABLE READ.
CREATE PROCEDURE open_node_cursor(node text, query text) LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('learned_dict_test.expected', checked_by(node, query)::text, true),
          set_config('learned_dict_test.read', '{}', true), set_config('cursor_tuple_fraction', '1', true);
  EXECUTE 'DECLARE paused NO SCROLL CURSOR FOR ' || query;
END $$;

CREATE PROCEDURE fetch_from_node(amount text) LANGUAGE sql AS $$
  SELECT set_config('learned_dict_test.read', (current_setting('learned_dict_test.read')::text[]
                    || ARRAY(SELECT rows_of(format('FETCH %s FROM paused', amount))))::text, true)
$$;

-- Reads on to the end, and counts the rows that the cursor lost or made up.
CREATE FUNCTION cursor_faults() RETURNS int8 LANGUAGE sql AS $$
  CALL fetch_from_node('ALL');
  WITH actual AS (SELECT unnest(current_setting('learned_dict_test.read')::text[])),
       expected AS (SELECT unnest(current_setting('learned_dict_test.expected')::text[]))
  SELECT count(*) FROM ((TABLE actual EXCEPT ALL TABLE expected) UNION ALL (TABLE expected EXCEPT ALL TABLE actual)) _;
$$;
