-- Draws a table t, its index t_k and writes to it from random(), which the caller seeds.
-- A seed below 1 gives an index of the general family.
\ir key_types.sql
\ir general_types.sql
SELECT format('CREATE DOMAIN %s_domain AS %1$s', type) FROM key_types \gexec

CREATE FUNCTION chance(probability float8) RETURNS bool LANGUAGE sql RETURN random() < probability;
CREATE FUNCTION below(bound int8) RETURNS int4 LANGUAGE sql RETURN floor(random() * bound);
CREATE FUNCTION one_of(VARIADIC choices anycompatiblearray) RETURNS anycompatible LANGUAGE sql
  AS 'SELECT choices[1 + below(cardinality(choices))]';

-- `key` is NULL for an INCLUDE column, and `value` is an expression of the row's number i. `collated`
-- is the column's COLLATE clause, or empty.
CREATE TABLE columns (place int4, name text, type text, key text, descending bool, nulls_first bool,
                      returnable bool, value text, collated text);
-- Some of a soak's seeds scale up the number of rows.
CREATE TABLE definition (predicate text, statement text, scale int4);

-- `long_share` of a thousand strings are long.
CREATE FUNCTION random_value(of key_types, moment text, long_share int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  spread int4 := one_of(2, 3, 10, 40, 1000);
  number text := format(one_of(
    '(noise_below(%2$s, i, %1$s) - %2$s / 2)', '(noise_below(%2$s, i, %1$s) - %2$s / 2)',
    '(noise_below(%2$s, i, %1$s) - %2$s / 2)', 'noise(noise_below(%2$s, i, %1$s))',
    'noise(i, %1$s)', '(noise(i, %1$s) >> noise_below(64, i, -%1$s)::int4)', '(i - 1000)', '(-i / %2$s)',
    '(%2$s / (1 + noise_below(%2$s, i, %1$s)))', '(i * 0)'), below(1000000), spread);
  spelling text;
  string text;
BEGIN
  IF of.turns > 0 THEN
    spelling := format('noise_below(%s, i, %s)', one_of(1, 3, 3), below(1000000));
    string := format('lengthened(word(%s, %s, %s), %1$s, %4$s)', number, 1 + below(cardinality(alphabets())), below(4),
                     long_share);
  END IF;
  RETURN format('CASE WHEN noise_below(1000, i, %s) < %s THEN NULL
                      WHEN noise_below(1000, i, %s) < %s THEN (%L::%s[])[1 + noise_below(%s, i, %s)] ELSE %s END',
                below(1000000), one_of(0, 0, 2, 100, 500), below(1000000), one_of(0, 3, 30, 300),
                of.edges, of.type, cardinality(of.edges), below(1000000),
                format(of.value, number, moment, spelling, string));
END $$;

-- The server would hash a name by its bytes under any collation.
CREATE FUNCTION suits(of key_types, collated text) RETURNS bool LANGUAGE sql
  RETURN of.type <> 'name' OR collated !~ 'caseless';

CREATE FUNCTION collation_for(of key_types, turn int4) RETURNS text LANGUAGE sql AS $$
  SELECT CASE WHEN of.collatable THEN ' COLLATE ' || (array_agg(name ORDER BY place))[1 + turn % count(*)] ELSE '' END
  FROM collations WHERE present AND suits(of, name)
$$;

-- The types that take turns to lead an index. In the general family some fixed-width ones do too.
CREATE FUNCTION leading_types(general bool) RETURNS key_types[] LANGUAGE sql RETURN ARRAY(
  SELECT t FROM key_types t, generate_series(1, CASE WHEN NOT general THEN (turns = 0)::int4
                                                     WHEN type IN ('int4', 'float8', 'timestamp', 'uuid') THEN 1 ELSE turns END) turn
  ORDER BY CASE WHEN general THEN (turn - noise_below(100, hashtext(type)) / 100.0) / greatest(turns, 1) END,
           type COLLATE "C");

-- Seeds take the types in turn for the first column, and in any three rounds each type once has no other.
CREATE PROCEDURE draw_table(seed int4) LANGUAGE plpgsql AS $$
DECLARE
  general bool := seed < 1;
  types key_types[] := leading_types(general);
  turn int4 := abs(seed) % cardinality(types);
  first key_types := types[1 + turn];
  alone bool := (turn + abs(seed) / cardinality(types)) % 3 = 0 AND general = (first.turns > 0);
  keys int4 := CASE WHEN alone THEN 1 ELSE one_of(1, 2, 2, 2, 2, 3, 3, 3, 4, 6, 32) END;
  included int4 := CASE WHEN alone THEN 0 WHEN keys = 1 THEN 1 + below(2) ELSE one_of(0, 0, 0, 1, 3) END;
  clock_change text[] := string_to_array(one_of(
    'America/New_York,2021-03-14 02:30', 'America/New_York,2021-11-07 01:30', 'Pacific/Apia,2011-12-30 12:00',
    'America/Sao_Paulo,2017-10-15 00:00', 'UTC,2000-01-01 00:00'), ',');
  predicate text := CASE WHEN chance(0.2) THEN 'id % 4 > 0' END;
  kin text := CASE WHEN chance(0.3) THEN first.family END;
  chosen key_types;
  bytes int4 := 0;
  name text;
  key text;
  collated text;
  long_share int4;
BEGIN
  -- Fixed-width columns alone need the general family once they pass 128 bytes.
  IF general AND first.type = 'uuid' AND kin IS NOT NULL THEN
    keys := 9 + below(24);
  ELSIF general AND first.turns = 0 THEN
    kin := NULL;
  END IF;
  PERFORM set_config('TimeZone', clock_change[1], false);
  DROP TABLE IF EXISTS t;
  TRUNCATE columns, definition;
  CREATE TABLE t (id int4, note int4) WITH (autovacuum_enabled = off, parallel_workers = 2);
  IF chance(0.15) THEN
    ALTER TABLE t SET (fillfactor = 10);  -- spreads the TIDs
  END IF;
  FOR place IN 1..least(keys + included, 32) LOOP
    chosen := CASE WHEN place = 1 THEN first ELSE one_of(VARIADIC ARRAY(
      SELECT t FROM unnest(CASE WHEN general AND place > 2 THEN types || leading_types(false) ELSE types END) t
      WHERE t.family = coalesce(kin, t.family) AND (t.turns > 0 OR NOT general OR place > 2 OR first.turns > 0 OR kin IS NOT NULL))) END;
    bytes := bytes + chosen.bytes;
    EXIT WHEN bytes > CASE WHEN general THEN 2600 ELSE 128 END;
    long_share := CASE WHEN chosen.value ~ '%4' AND bytes <= 600 THEN one_of(0, 0, 0, 10, 10, 200) ELSE 0 END;
    bytes := bytes + 2000 * sign(long_share);
    collated := collation_for(chosen, CASE WHEN place > 1 AND general THEN below(100)
                                           ELSE cardinality(array_positions(types[:turn], first)) + 1 + abs(seed) / cardinality(types) END);
    name := 'c' || place;
    key := CASE WHEN place > keys THEN NULL WHEN chance(0.92) THEN name
                ELSE format('coalesce(%s, %L::%s%s)', name, one_of(VARIADIC chosen.edges), chosen.type, collated) END;
    -- The server has no operators for a domain over an enum, and no hash for one over a range.
    EXECUTE format('ALTER TABLE t ADD %s %s%s%s', name, chosen.type,
                   CASE WHEN chance(0.2) AND chosen.type NOT IN ('grade', 'numrange') THEN '_domain' END, collated);
    INSERT INTO columns VALUES (place, name, chosen.type, key, chance(0.4), chance(0.4),
                                key IS NULL OR key = name, random_value(chosen, clock_change[2], long_share), collated);
  END LOOP;
  INSERT INTO definition
  SELECT predicate, format(
    'CREATE INDEX t_k ON t USING learned_bin (%s) %s WITH (leaf = %s, fillfactor = %s, bins = %s) %s',
    string_agg(format('(%s) %s', c.key, direction_of(c, false)), ', ' ORDER BY place) FILTER (WHERE c.key IS NOT NULL),
    'INCLUDE (' || string_agg(c.name, ', ' ORDER BY place) FILTER (WHERE c.key IS NULL) || ')',
    CASE WHEN general THEN 'bfe' ELSE leaf() END, one_of(10, 10, 10, 30, 100), one_of(0, 0, 1, 3000), 'WHERE ' || predicate),
    CASE WHEN abs(seed) > 100 AND seed % 7 = 0 THEN 12 ELSE 1 END
  FROM columns c;
END $$;

-- Some rows of t, each as an object with its columns' texts.
CREATE FUNCTION samples_of(clauses text) RETURNS jsonb[] LANGUAGE plpgsql AS $$
DECLARE
  samples jsonb[];
BEGIN
  EXECUTE format('SELECT ARRAY(SELECT jsonb_build_object(%s) FROM (SELECT * FROM t %s) t)',
                 (SELECT string_agg(format('%L, %1$s::text', name), ', ') FROM columns), clauses) INTO samples;
  RETURN samples;
END $$;

-- The server cannot search for a list of arrays.
CREATE FUNCTION takes_lists(of columns) RETURNS bool LANGUAGE sql RETURN of.type NOT IN ('numbers', 'phrases');

CREATE FUNCTION direction_of(key columns, backward bool) RETURNS text LANGUAGE sql
  RETURN CASE WHEN key.descending <> backward THEN 'DESC' ELSE 'ASC' END
      || CASE WHEN key.nulls_first <> backward THEN ' NULLS FIRST' ELSE ' NULLS LAST' END;

CREATE PROCEDURE insert_rows(rows int4) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('INSERT INTO t SELECT i, 0, %s FROM generate_series($1 + 1, $1 + $2) i',
                 (SELECT string_agg(value, ', ' ORDER BY place) FROM columns))
    USING (SELECT coalesce(max(id), 0)::int8 FROM t), rows * (SELECT scale FROM definition);
END $$;

CREATE PROCEDURE create_index() LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE (SELECT statement FROM definition);
END $$;

-- The conditions come from random_queries.sql, and find their rows as the planner likes.
CREATE PROCEDURE write_at_random() LANGUAGE plpgsql AS $$
DECLARE
  changed columns := one_of(VARIADIC ARRAY(SELECT c FROM columns c ORDER BY place));
BEGIN
  EXECUTE format('UPDATE t SET %s = (SELECT %s FROM (SELECT id + %s::int8) _(i)) WHERE id %% %s = 0',
                 changed.name, changed.value, below(5000), one_of(2, 7, 50));
  UPDATE t SET note = note + 1 WHERE id % 13 = 0;
  EXECUTE format('DELETE FROM t WHERE id %% %s > 0 AND %s', one_of(2, 100, 100),
                 one_of(random_condition(), 'id % 3 = 0', 'id < ' || below(2000)));
  BEGIN
    CALL insert_rows(below(300));
    RAISE SQLSTATE 'UNDO0';
  EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    CALL insert_rows(below(1000));
  END;
END $$;
