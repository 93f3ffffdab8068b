-- Holds UPDATE, DELETE and MERGE to what they do with sequential scans. Needs helpers.sql and
-- node_checks.sql.

-- What the statement returns, and then the rows that it leaves in the table. It is rolled back.
CREATE FUNCTION effect_of(statement text, tab text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  returned text[] := '{}';
  left_over text[];
BEGIN
  IF statement ~ 'RETURNING' THEN
    returned := ARRAY(SELECT line FROM rows_of(statement) line ORDER BY line COLLATE "C");
  ELSE
    EXECUTE statement;
  END IF;
  EXECUTE format('SELECT ARRAY[count(*)::text, sum(hashtext(tableoid || t::text))::text] FROM %s t', tab) INTO left_over;
  RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
  RETURN returned || left_over;
END $$;

CREATE FUNCTION reference_effect_of(statement text, tab text) RETURNS text[] LANGUAGE plpgsql
SET learned_dict.enable_join = off SET enable_seqscan = on SET enable_indexscan = off SET enable_indexonlyscan = off
SET enable_bitmapscan = off SET enable_hashjoin = on SET enable_mergejoin = off SET work_mem = '16MB'
SET cpu_index_tuple_cost = 1e7 AS $$
BEGIN
  IF plan_of(statement) @? 'strict $.**."Index Name"' THEN
    RAISE 'the reference plan of "%" uses an index', statement;
  END IF;
  RETURN effect_of(statement, tab);
END $$;

-- The measured plan, and the rows that it changes or returns; an error unless the effect is right.
CREATE FUNCTION checked_change(statement text, tab text, OUT plan jsonb, OUT rows int4) LANGUAGE plpgsql AS $$
DECLARE
  actual text[];
  expected text[];
BEGIN
  BEGIN
    -- The server's JSON is malformed when it measures a MERGE into partitions.
    plan := plan_of(statement, format('ANALYZE %s, VERBOSE', (statement !~ '^MERGE')::text));
    RAISE SQLSTATE 'UNDO0';
  EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    rows := (plan -> 'Plans' -> -1 -> 'Actual Rows')::numeric;
  END;
  actual := effect_of(statement, tab);
  expected := reference_effect_of(statement, tab);
  IF actual <> expected THEN
    RAISE 'with nodes (%), % in place of %, for: %', node_names_of(plan),
      (SELECT a FROM unnest(actual, expected) _(a, e) WHERE a IS DISTINCT FROM e LIMIT 1),
      (SELECT e FROM unnest(actual, expected) _(a, e) WHERE a IS DISTINCT FROM e LIMIT 1), statement;
  END IF;
END $$;
