-- Draws queries for the index of random_index.sql and holds each kind of scan to a sequential one.

-- A constant of this type near a column's value in some row, or else one of the type's edges.
CREATE FUNCTION random_constant(of columns, sample jsonb, as_type key_types) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  edge text := format('%L::%s%s', one_of(VARIADIC as_type.edges), as_type.type, of.collated);
  near text := format('%L::%s::%s%s', sample ->> of.name, one_of(of.type, as_type.type), as_type.type, of.collated);
BEGIN
  IF chance(0.15) OR (sample ->> of.name IS NULL AND chance(0.9)) THEN
    RETURN edge;
  END IF;
  EXECUTE 'SELECT ' || near;
  RETURN near;
EXCEPTION WHEN data_exception THEN
  RETURN edge;
END $$;

-- The column's type, or one that it compares with.
CREATE FUNCTION random_kin(of columns) RETURNS key_types LANGUAGE sql AS $$
  SELECT CASE WHEN chance(0.5) THEN own ELSE one_of(VARIADIC ARRAY(
    SELECT t FROM key_types t WHERE family = own.family AND suits(t, of.collated) ORDER BY type COLLATE "C")) END
  FROM key_types own WHERE type = of.type
$$;

-- Most conditions hold for the first sample, so that several together still find rows.
CREATE FUNCTION random_comparison(of columns, samples jsonb[]) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  other key_types := random_kin(of);
  constants text[] := ARRAY(SELECT random_constant(of, sample, other)
                            FROM unnest(samples[:one_of(2, 3, 12)]) sample);
  -- A parameter is known only when the scan starts, and keeps a boolean comparison from being simplified.
  first text := format(CASE WHEN chance(0.2) OR of.type = 'bool' THEN '(SELECT %s)' ELSE '%s' END, constants[1]);
  -- Two local times can equal one instant, yet the planner would drop the column from the order.
  equal text := CASE WHEN other.type = 'timestamptz' AND other.type <> of.type THEN '%1$s BETWEEN %2$s AND %2$s'
                     ELSE '%1$s = %2$s' END;
BEGIN
  IF samples[1] ->> of.name IS NULL AND chance(0.7) THEN
    RETURN of.key || ' IS NULL';
  ELSIF of.type = 'bool' AND chance(0.3) THEN
    RETURN format(one_of('%s', 'NOT %s', '%s IS TRUE', '%s IS FALSE'), of.key);
  ELSIF NOT takes_lists(of) THEN
    RETURN format(one_of(equal, '%1$s < %2$s', '%1$s >= %2$s', '%1$s > %3$s AND %1$s <= %2$s'), of.key, first, constants[2]);
  END IF;
  RETURN format(one_of(
    equal, equal, equal, '%1$s < %2$s', '%1$s <= %2$s', '%1$s >= %2$s', '%2$s < %1$s',
    '%1$s >= least(%2$s, %3$s) AND %1$s <= greatest(%2$s, %3$s)', '%1$s > %3$s AND %1$s <= %2$s',
    '%1$s = ANY (ARRAY[%4$s])', '%1$s = ANY (ARRAY[%4$s])', '%1$s = ANY (ARRAY[NULL, %2$s, %4$s])',
    '%1$s = ANY (ARRAY[%4$s]) AND %1$s = ANY (ARRAY[%2$s, %3$s])', '%1$s = ANY (ARRAY[%4$s]) AND %1$s >= %3$s',
    '%1$s ' || one_of('<', '<=', '>=', '>') || ' ANY (ARRAY[%2$s, %3$s])',
    '%1$s IS NOT NULL', one_of('%1$s IS NULL', '%1$s IS NOT NULL AND %1$s <= %2$s')),
    of.key, first, constants[2], array_to_string(constants, ', '));
END $$;

-- Neighbouring keys against one row's values, in any types that they compare with.
CREATE FUNCTION random_row_comparison(keys columns[], sample jsonb) RETURNS text LANGUAGE sql AS $$
  SELECT format('(%s) %s (%s)', string_agg(key, ', ' ORDER BY place), one_of('<', '<=', '>=', '>'),
                string_agg(constant, ', ' ORDER BY place))
  FROM (SELECT place, key, format(one_of('%s', '%s', '(SELECT %s)'), random_constant(c, sample, random_kin(c)))
        FROM unnest(keys) c) _(place, key, constant)
$$;

CREATE FUNCTION random_condition() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  keys columns[] := ARRAY(SELECT c FROM columns c WHERE key IS NOT NULL ORDER BY place);
  surely int4 := 1 + below(cardinality(keys));
  span int4 := 1 + below(3);
  share float8 := least(one_of(0, 1.5, 3), 0.8 * cardinality(keys)) / cardinality(keys);
  last int8 := (SELECT coalesce(max(id), 0) FROM t);
  ids int4[] := ARRAY(SELECT below(last) FROM generate_series(1, 24));
  samples jsonb[] := samples_of(format('WHERE id = ANY (%L) ORDER BY array_position(%1$L::int4[], id)', ids))
                  || '{"{}","{}"}'::jsonb[];
  parts text[] := ARRAY(SELECT predicate FROM definition);
  key columns;
BEGIN
  FOREACH key IN ARRAY keys LOOP
    IF key.place = surely AND surely < cardinality(keys) AND chance(0.4) THEN
      parts := parts || random_row_comparison(keys[surely:surely + span], samples[1]);
    ELSIF key.place = surely OR chance(share) THEN
      parts := parts || random_comparison(key, samples);
    END IF;
  END LOOP;
  RETURN array_to_string(parts, ' AND ');
END $$;

CREATE FUNCTION all_indexed() RETURNS text LANGUAGE sql RETURN (SELECT coalesce(predicate, 'true') FROM definition);

-- Which scans were tried: whether the planner took them, and with no filter or sort to hide a fault.
CREATE TABLE scans (kind text, planned bool, plain bool, rows int8);

-- The first digest is of the rows' bytes, in any order. The second is of the keys' order, in which
-- equal values are alike however they are spelt.
CREATE FUNCTION digests_of(query text, ordered text) RETURNS text LANGUAGE sql RETURN format(
  'SELECT ARRAY[count(*), sum(bytes), sum(keys)]
   FROM (SELECT hashtext(encode(record_send(r), ''hex'')), hash_record(ROW(%s)) * row_number() OVER ()
         FROM (%s) r) _(bytes, keys)', ordered, query);

-- A kind is a node's type, and may go on with ", Parallel", ", Scrolling" or ", Merge".
CREATE PROCEDURE allow_kind(kind text) LANGUAGE plpgsql AS $$
BEGIN
  CALL allow_only(split_part(kind, ',', 1));
  PERFORM set_config('max_parallel_workers_per_gather', CASE WHEN kind ~ 'Parallel' THEN '2' ELSE '0' END, true),
          set_config('cpu_tuple_cost', CASE WHEN kind ~ 'Parallel' THEN '1' ELSE '0.01' END, true),
          set_config('enable_hashjoin', (kind !~ 'Merge')::text, true),
          set_config('enable_nestloop', (kind !~ 'Merge')::text, true),
          set_config('enable_material', (kind !~ 'Merge')::text, true);
END $$;

-- Turns about at random in a cursor, which must show what it showed when read straight through.
CREATE PROCEDURE check_scrolling(query text, rows int4) LANGUAGE plpgsql AS $$
DECLARE
  walker refcursor;
  found_row record;
  straight text[];
  place int4 := rows + 1;
  step int4;
BEGIN
  OPEN walker SCROLL FOR EXECUTE query;
  FOR i IN 1..rows + 1 LOOP
    FETCH walker INTO found_row;
    straight[i] := CASE WHEN FOUND THEN found_row::text END;
    IF FOUND <> (i <= rows) THEN
      RAISE 'a cursor does not end after % rows for: %', rows, query;
    END IF;
  END LOOP;
  FOR i IN 1..least(10 + 3 * rows, 100) LOOP
    step := (ARRAY[1, -1, -1, 2, -3, rows / 3 + 1, -rows / 2 - 1])[1 + floor(random() * 7)];
    FETCH RELATIVE step FROM walker INTO found_row;
    place := least(greatest(place + step, 0), rows + 1);
    IF (CASE WHEN FOUND THEN found_row::text END) IS DISTINCT FROM straight[place] THEN
      RAISE 'a step of % to row % gives % in place of % for: %', step, place, found_row, straight[place], query;
    END IF;
  END LOOP;
  CLOSE walker;
END $$;

CREATE PROCEDURE check_scans(query text, ordered text, VARIADIC kinds text[]) LANGUAGE plpgsql AS $$
DECLARE
  digests text := digests_of(query, ordered);
  expected numeric[];
  actual numeric[];
  kind text;
  plan jsonb;
  planned bool;
BEGIN
  CALL allow_kind('Seq Scan');
  IF plan_of(digests) @? 'strict $.**."Index Name"' THEN
    RAISE 'the reference plan uses an index: %', query;
  END IF;
  EXECUTE digests INTO expected;
  FOREACH kind IN ARRAY array_remove(kinds, NULL) LOOP
    CALL allow_kind(kind);
    digests := digests_of(CASE WHEN kind ~ 'Bitmap' THEN split_part(query, ' ORDER BY', 1) ELSE query END, ordered);
    plan := plan_of(digests);
    planned := jsonb_path_exists(plan, 'strict $.** ? (@."Index Name" == "t_k" && @."Node Type" == $scan)',
                                 jsonb_build_object('scan', split_part(kind, ',', 1)))
      AND (kind !~ 'Parallel' OR plan @? 'strict $.** ? (@."Parallel Aware" == true)')
      AND (kind !~ 'Merge' OR plan @? 'strict $.** ? (@."Node Type" == "Merge Join").Plans[1]."Index Name"');
    EXECUTE digests INTO actual;
    IF actual[:2] <> expected[:2] OR (kind !~ 'Bitmap' AND actual <> expected) THEN
      RAISE '% gives % in place of % for: %', kind, actual, expected, query;
    ELSIF kind ~ 'Scrolling' THEN
      CALL check_scrolling(query, expected[1]::int4);
    END IF;
    INSERT INTO scans VALUES (kind, planned, NOT plan @? 'strict $.**."Sort Key"'
                              AND (kind ~ 'Merge' OR NOT plan @? 'strict $.**."Filter"'), expected[1]);
  END LOOP;
  CALL allow_kind('Seq Scan');
END $$;

-- The first keys of the index as an ORDER BY list, and their names in the result.
CREATE FUNCTION order_of(keys int4, backward bool, OUT sorted text, OUT names text) LANGUAGE sql AS $$
  SELECT string_agg(name || ' ' || direction_of(c, backward), ', ' ORDER BY place), string_agg(name, ', ' ORDER BY place)
  FROM columns c WHERE key IS NOT NULL AND place <= keys
$$;

CREATE PROCEDURE check_condition(condition text, in_parallel bool) LANGUAGE plpgsql AS $$
DECLARE
  outputs text := (SELECT string_agg(coalesce(key, name) || ' AS ' || name, ', ' ORDER BY place) FROM columns);
  covered bool := (SELECT every(returnable) FROM columns);
  backward bool := chance(0.5);
  way record := order_of(one_of(1, 2, 32, 32), backward);
  back record := order_of(32, NOT backward);
  extra text := CASE WHEN in_parallel THEN ', Parallel' WHEN chance(0.3) THEN ', Scrolling' ELSE '' END;
BEGIN
  CALL check_scans(format('SELECT ctid, %s FROM t WHERE %s ORDER BY %s', outputs, condition, way.sorted), way.names,
                   'Index Scan' || extra, CASE WHEN condition ~ '\mc\d' THEN 'Bitmap Index Scan' END);
  CALL check_scans(format('SELECT %s FROM t WHERE %s ORDER BY %s', outputs, condition, back.sorted), back.names,
                   CASE WHEN covered THEN 'Index Only Scan' ELSE 'Index Scan' END || extra);
END $$;

-- The index is on both sides, so it must go back to its marks whichever is the inner one.
CREATE PROCEDURE check_merge_join() LANGUAGE plpgsql AS $$
DECLARE
  outputs text := (SELECT string_agg(key || ' AS ' || name, ', ' ORDER BY place) FROM columns);
  predicate text := all_indexed();
  way record := order_of(one_of(1, 2, 3), chance(0.5));
  spacing int4 := (SELECT 400 * scale FROM definition);
BEGIN
  CALL check_scans(
    format('SELECT a.id, b.id AS partner, %1$s
            FROM (SELECT id, %2$s FROM t WHERE %3$s AND id %% %6$s BETWEEN 1 AND 2) a
            JOIN (SELECT id, %2$s FROM t WHERE %4$s) b USING (%1$s) ORDER BY %5$s',
           way.names, outputs, predicate, CASE WHEN chance(0.5) THEN predicate ELSE random_condition() END, way.sorted,
           spacing),
    way.names, 'Index Scan, Merge');
END $$;

-- Workers have little to share unless a condition finds many rows.
CREATE FUNCTION broad_condition() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  condition text;
  rows int8;
BEGIN
  FOR i IN 1..4 LOOP
    condition := random_condition();
    EXECUTE 'SELECT count(*) FROM t WHERE ' || condition INTO rows;
    IF rows > 200 THEN
      RETURN condition;
    END IF;
  END LOOP;
  RETURN all_indexed();
END $$;

CREATE FUNCTION described_fault(message text) RETURNS text LANGUAGE sql
  RETURN concat_ws(E'\n', message, (SELECT statement FROM definition), current_setting('TimeZone'),
                   (SELECT string_agg(type || collated, ', ' ORDER BY place) FROM columns));

-- NULL, or the first fault.
CREATE FUNCTION fault_in_queries(conditions int4, thorough bool) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  FOR i IN 1..conditions LOOP
    CALL check_condition(random_condition(), false);
  END LOOP;
  IF thorough THEN
    CALL check_condition(all_indexed(), false);
    CALL check_condition(broad_condition(), true);
    CALL check_merge_join();
  END IF;
  PERFORM learned_bin_verify('t_k', true);
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  RETURN described_fault(SQLERRM);
END $$;
