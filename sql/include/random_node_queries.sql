-- Draws queries that a plan node could serve, and near misses that it must not serve wrongly.

-- One that no index condition settles. A value's text tells -0 from 0.
CREATE FUNCTION random_filter() RETURNS text LANGUAGE sql AS $$
  SELECT format(one_of('id %% 3 = 0', 'id %% 200 = 1', 'note = 0', 'hash_record(ROW(%1$s)) %% 3 <> 0',
                       '%1$s::text COLLATE "C" ~ ''^-|1|A|[.].*0$''',
                       '(%1$s IS NULL OR id %% 2 = 0)', '(SELECT true)', '(SELECT false)', 'id > (SELECT id %% 7 * 300)',
                       'clock_timestamp() IS NOT NULL', 'id NOT IN (SELECT pid * 3 FROM probes)'), (any_column()).name)
$$;

-- The first keys, less any at the front; or now and then any keys in any order.
CREATE FUNCTION random_keys(keys int4, fixed int4) RETURNS columns[] LANGUAGE sql AS $$
  SELECT CASE WHEN chance(0.85) THEN (first_keys(fixed + keys))[fixed + 1:]
              ELSE ARRAY(SELECT c FROM unnest(first_keys(4)) c ORDER BY random() LIMIT keys) END
$$;

-- Keys are named k1, k2 and so on in a result. A template has the key, its name and its direction.
CREATE FUNCTION listed(keys columns[], template text, backward bool DEFAULT false) RETURNS text LANGUAGE sql
  RETURN (SELECT string_agg(format(template, key, 'k' || place, direction_of(c, backward)), ', ') FROM unnest(keys) c);

-- The index's order, its reverse, or neither.
CREATE FUNCTION random_order(keys columns[]) RETURNS text LANGUAGE sql
  RETURN listed(keys, one_of('%2$s %3$s', '%2$s %3$s', '%2$s %3$s', '%2$s', '%2$s DESC'), chance(0.5));

CREATE FUNCTION random_limit() RETURNS text LANGUAGE sql
  RETURN one_of('', '', '', ' LIMIT 1', ' LIMIT 7', ' LIMIT 40 OFFSET 2');

CREATE FUNCTION random_aggregate() RETURNS text LANGUAGE sql AS $$
  SELECT format(CASE WHEN chance(0.93)
    THEN one_of('count(*)', 'count(*)', 'count(*)', 'count(%s)', 'count(%s)', 'count(%s) * 2 - count(*)',
                'sum(count(*)) OVER ()', 'rank() OVER (ORDER BY count(%s))')
    ELSE one_of('count(DISTINCT %s)', 'count(*) FILTER (WHERE %s IS NULL)', 'count(%s ORDER BY id)', 'count(note)',
                'count(1)', 'count(NULL::int4)', 'count(ROW(%s))', 'count(nullif(%1$s, %1$s))', 'max(id)',
                'sum(hash_record(ROW(%s)))', 'count(*) + generate_series(1, 2)') END,
    one_of('c1', (any_column()).name))
$$;

CREATE FUNCTION random_count(source text, condition text, fixed int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  keys columns[] := random_keys(one_of(0, 0, 0, 1, 1, 1, 2, 3), fixed);
  sets bool := chance(0.08);
  shown bool := chance(0.9);
  aggregates text := (SELECT string_agg(random_aggregate(), ', ') FROM generate_series(1, one_of(1, 1, 2, 3)));
BEGIN
  RETURN concat_ws(' ',
    -- With no index at all, version 15 takes a key that `=` fixes for a constant, and drops the totals.
    'SELECT', CASE WHEN chance(0.05) AND NOT sets THEN 'DISTINCT' END,
    concat_ws(', ', CASE WHEN shown THEN listed(keys, '%s AS %s') END, aggregates), 'FROM', source, 'WHERE', condition,
    'GROUP BY ' || CASE WHEN sets THEN one_of('ROLLUP', 'CUBE') || ' (' || listed(keys, '%s') || ')'
                        ELSE listed(keys, '%s') END,
    CASE WHEN chance(0.2) THEN format(one_of('HAVING count(*) > 3', 'HAVING count(%s) %% 2 = 0', 'HAVING count(*) = 0',
                                             'HAVING count(*) > (SELECT 20)'), (any_column()).name) END,
    CASE WHEN shown AND NOT sets AND aggregates !~ 'generate_series' AND chance(0.5)
         THEN 'ORDER BY ' || random_order(keys) || random_limit() END);
END $$;

-- DISTINCT ON shows only what its order settles, and that the chosen row passes the condition.
CREATE FUNCTION random_distinct(source text, condition text, fixed int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  width int4 := one_of(1, 1, 1, 2, 3);
  keys columns[] := random_keys(width + one_of(0, 1, 1, 2), fixed);
  rest text := format('FROM %s WHERE %s', source, condition);
  by_id bool := chance(0.15);
BEGIN
  IF chance(0.1) THEN
    RETURN format(one_of('SELECT DISTINCT %s, 1 %s', 'SELECT DISTINCT %s, id %% 2 %s', 'SELECT DISTINCT %s, count(*) OVER () %s',
                         'SELECT DISTINCT %s, generate_series(1, 2) %s', 'SELECT DISTINCT %s, count(*) %s GROUP BY %3$s',
                         'SELECT %s %s GROUP BY %3$s'), listed(keys[:width], '%s AS %s'), rest, listed(keys, '%s'));
  ELSIF chance(0.45) THEN
    RETURN format('SELECT DISTINCT %s %s %s', listed(keys[:width], '%s AS %s'), rest,
                  CASE WHEN chance(0.5) THEN 'ORDER BY ' || random_order(keys[:width]) || random_limit() END);
  END IF;
  RETURN format('SELECT DISTINCT ON (%s) %s %s ORDER BY %s%s', listed(keys[:width], '%2$s'),
    concat_ws(', ', listed(keys, '%s AS %s'), CASE WHEN by_id THEN 'id, note' END,
              CASE WHEN chance(0.3) THEN format('(%s) AS passes', condition) END,
              CASE WHEN chance(0.05) THEN 'count(*) OVER ()' END),
    rest,
    concat_ws(', ', CASE WHEN chance(0.6) THEN random_order(keys)
                         ELSE concat_ws(', ', random_order(keys[:width]), random_order(keys[width + 1:])) END,
              CASE WHEN by_id THEN one_of('id', 'id DESC') || ', note' END),
    random_limit());
END $$;

-- As many outer rows as keep a join on these keys, and the reference's nested loop, small.
CREATE FUNCTION affordable_rows(keys columns[]) RETURNS int4 LANGUAGE plpgsql AS $$
DECLARE
  rows int4;
  -- A join of different kinds of time cannot be hashed.
  loops bool := EXISTS (SELECT FROM unnest(keys) JOIN pg_attribute ON attname = 'p' || place
                        WHERE attrelid = 'probes'::regclass AND type ~ 'date|stamp' AND atttypid <> type::regtype);
BEGIN
  EXECUTE format('SELECT 3 + 3000 * sum(n) / sum(n * n) FROM (SELECT count(*) FROM t GROUP BY %s) _(n)',
                 listed(keys, '%s')) INTO rows;
  RETURN least(rows, CASE WHEN loops THEN 12 ELSE 600 END);
END $$;

-- The planner cannot tell how few rows pass `+ 0 <=`. The last form's columns are placeholders.
CREATE FUNCTION random_outer(rows int4) RETURNS text LANGUAGE sql AS $$
  SELECT format(one_of(
    '(SELECT * FROM probes WHERE pid + 0 <= %s) o',
    '(SELECT * FROM probes WHERE pid + 0 <= %s ORDER BY ' || one_of('pid', 'p1 DESC') || ') o',
    '(SELECT id AS pid, id::text AS padding, %2$s FROM t WHERE id + 0 <= %1$s) o',
    '(SELECT coalesce(pid, 0) AS pid, padding, %3$s FROM generate_series(1, 2) n LEFT JOIN
      (SELECT pid, coalesce(padding, '''') AS padding, %4$s FROM probes) _ ON n = 1 AND pid + 0 <= %1$s) o'),
    rows, string_agg(format('%s AS p%s', key, place), ', '), string_agg('p' || place, ', '),
    string_agg(format('coalesce(p%s, (SELECT p%1$s FROM probes WHERE pid = 1)) AS p%1$s', place), ', '))
  FROM unnest(first_keys(3))
$$;

-- The server's estimate for a join to a list of collated strings can fail, with any index or none.
CREATE FUNCTION random_join_filter() RETURNS text LANGUAGE sql AS $$
  SELECT format(one_of('(pid + id) %% 3 > 0', 'pid %% 2 = 0', 'id > (SELECT pid * 5)', '(SELECT false)', '(SELECT true)',
                       '%s >= p%s', '%s <> p%s', CASE WHEN takes_lists(c) AND collated = '' THEN '%s = ANY (ARRAY[p%s, NULL])' ELSE '%s = p%s' END,
                       '%s IS NOT DISTINCT FROM p%s',
                       '%s = nullif(p%s, (SELECT p%2$s FROM probes WHERE pid = 2))', '(%s = p%s OR pid < 3)',
                       '%s::text = p%s::text', 'pid < id + 0 * length(clock_timestamp()::text)'), key, place)
  FROM unnest(first_keys(3)) c ORDER BY random() LIMIT 1
$$;

-- The server may make the inner side unique and then join plainly. Two local times can equal one
-- instant, so it then repeats an outer row, with any index or none.
CREATE FUNCTION semi_join(tables text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM unnest(first_keys(3)) JOIN pg_attribute ON attname = 'p' || place
             WHERE attrelid = 'probes'::regclass AND atttypid = 'timestamptz'::regtype AND type <> 'timestamptz') THEN
    RETURN format('(SELECT DISTINCT pid, padding, p1 FROM %s) o', tables);
  END IF;
  RETURN tables;
END $$;

-- Beneath an outer join, `mark` is a placeholder: NULL where there is no partner.
CREATE FUNCTION random_join(source text, condition text, fixed int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  keys columns[] := (first_keys(least(fixed + one_of(1, 1, 2, 3), 3)))[fixed + 1:];
  rows int4 := affordable_rows(keys);
  outer_side text := random_outer(rows);
  clauses text := concat_ws(' AND ',
    (SELECT string_agg(format(one_of('%s = p%s', 'p%2$s = %1$s', '%s = coalesce(p%s, p%2$s)'), key, place), ' AND ')
     FROM unnest(keys)), CASE WHEN chance(0.4) THEN random_join_filter() END);
  kind text := one_of('JOIN', 'JOIN', 'LEFT JOIN', 'LEFT JOIN', 'LEFT JOIN', 'EXISTS', 'NOT EXISTS', 'IN');
  outputs text[] := ARRAY['pid', one_of('p1', 'hashtext(padding)', 'hashtext(padding)')];
  stored text := (SELECT format('record_send(ROW(%s))', string_agg(coalesce(key, name), ', ' ORDER BY place)) FROM columns);
  rest text;
BEGIN
  IF kind ~ 'EXISTS' THEN
    rest := semi_join(format('%s WHERE %s (SELECT FROM %s WHERE %s AND %s)', outer_side, kind, source, clauses, condition));
  ELSIF kind = 'IN' THEN
    rest := semi_join(format('%s WHERE (%s) IN (SELECT %s FROM %s WHERE %s)', outer_side,
                             (SELECT string_agg('p' || place, ', ') FROM unnest(keys)), listed(keys, '%s'), source,
                             condition));
  ELSE
    outputs := outputs || one_of(stored, stored, 'c1', 'id', 'hash_record(s)', 'note');
    IF chance(0.35) THEN
      outputs := outputs || 'mark'::text;
      rest := format('%s %s LATERAL (SELECT *, %s AS mark FROM %s WHERE %s) s ON %s', outer_side, kind,
                     one_of('1', 'c1 IS NULL', 'coalesce(note, 5)', 'coalesce(id, pid)', '(SELECT c1 IS NULL)'),
                     source, condition, clauses);
    ELSE
      outputs := outputs || CASE WHEN source = 't s' AND chance(0.2) THEN one_of('{s.ctid}', '{s.tableoid}')::text[] END;
      rest := format('%s %s %s ON %s AND %s', outer_side, kind, source, clauses, condition);
    END IF;
    IF rows > 100 AND chance(0.4) THEN
      outputs := outputs || 'again'::text;
      rest := format('%s %s (SELECT id AS again, %s FROM t WHERE %s) second ON (%s) = (%s) AND again %% 50 = pid %% 50
                      AND again < id', rest, one_of('JOIN', 'LEFT JOIN'), listed(keys, '%s AS %s'), all_indexed(),
                     listed(keys, '%2$s'), listed(keys, '%s'));
    END IF;
    rest := rest || CASE WHEN chance(0.75) THEN '' ELSE
      ' WHERE ' || one_of('c1 IS NULL', 'id IS NULL', 'coalesce(id, pid) % 2 = 0', '(c1 IS NULL OR pid > 2)') END;
  END IF;
  IF chance(0.15) THEN
    RETURN format(one_of('SELECT count(*) FROM %s', 'SELECT pid, count(*) FROM %s GROUP BY pid', 'SELECT DISTINCT p1 FROM %s',
                         'SELECT pid, rank() OVER (ORDER BY pid) FROM %s'), rest);
  END IF;
  RETURN format('SELECT %s FROM %s', array_to_string(outputs, ', '), rest) || CASE WHEN chance(0.7) THEN '' ELSE
    ' ORDER BY ' || (SELECT string_agg(i::text, ', ') FROM generate_subscripts(outputs, 1) i) || random_limit() END;
END $$;

-- Runs a query again for each of a few rows, which it may know as r1. Odd runs are cut short.
CREATE FUNCTION rescanned(query text) RETURNS text LANGUAGE sql RETURN format(
  'SELECT rid, CASE WHEN rid %% 2 = 0 THEN q END FROM (SELECT pid AS rid, p1 AS r1 FROM probes WHERE pid <= 4) r
   LEFT JOIN LATERAL (SELECT * FROM (%s) q LIMIT nullif(rid %% 2, 0) * rid) q ON true', query);

CREATE FUNCTION nested(query text) RETURNS text LANGUAGE sql RETURN format(one_of(
  'SELECT count(*) FROM (SELECT FROM (%s) q LIMIT 50) _', 'SELECT * FROM (%s) q (first) WHERE first IS NOT NULL',
  'SELECT first FROM (%s) q (first)', 'WITH q AS MATERIALIZED (%s) SELECT * FROM q UNION ALL SELECT * FROM q',
  '(%1$s) UNION ALL (%1$s)', 'SELECT EXISTS (%s)'), query);

-- What was tried, and the plan's nodes of the kind that the query was drawn for.
CREATE TABLE trials (node text, traits text[], rows int4, used jsonb);

-- Workers would start again at each rescan, which takes too long.
CREATE FUNCTION random_traits(node text) RETURNS text[] LANGUAGE sql AS $$
  SELECT CASE WHEN 'workers' = ANY (traits) THEN array_remove(array_remove(traits, 'rescans'), 'little memory') ELSE traits END
  FROM (SELECT array_agg(trait) FROM (VALUES
    ('a condition', 0.55), ('a filter', CASE node WHEN 'Count' THEN 0.1 ELSE 0.3 END), ('a fixed first key', 0.15),
    ('children', 0.35), ('an odd source', 0.06), ('row security', 0.12),
    ('rescans', 0.15), ('nesting', 0.15), ('parameters', 0.25), ('workers', 0.06), ('little memory', 0.4),
    ('scrolling', 0.06)) _(trait, share) WHERE chance(share)) _(traits)
$$;

CREATE PROCEDURE set_up_planner(node text, traits text[]) LANGUAGE sql AS $$
  CALL favour(node);
  SELECT set_config('work_mem', CASE WHEN 'little memory' = ANY (traits) THEN '64kB' ELSE '4MB' END, true),
         set_config('max_parallel_workers_per_gather', CASE WHEN 'workers' = ANY (traits) THEN '2' ELSE '0' END, true),
         set_config('enable_partitionwise_aggregate', chance(0.2)::text, true),
         set_config('enable_partitionwise_join', chance(0.2)::text, true),
         set_config('enable_sort', chance(0.8)::text, true),
         set_config('enable_indexonlyscan', (node = 'Count' OR chance(0.8))::text, true),
         set_config('role', CASE WHEN 'row security' = ANY (traits) THEN 'pg_read_all_data' ELSE 'none' END, true);
  SELECT set_config(name, CASE WHEN 'workers' = ANY (traits) AND chance(0.5) THEN 'on' ELSE 'off' END, true)
  FROM unnest('{force_parallel_mode,debug_parallel_query}'::text[]) name WHERE current_setting(name, true) IS NOT NULL;
$$;

CREATE PROCEDURE check_random_query(node text) LANGUAGE plpgsql AS $$
DECLARE
  traits text[] := coalesce(random_traits(node), '{}');
  first columns := (first_keys(1))[1];
  fixed int4 := ('a fixed first key' = ANY (traits) AND cardinality(first_keys(2)) = 2)::int4;
  source text := CASE
    WHEN 'an odd source' = ANY (traits) THEN one_of(
      'ONLY family s', 'child2 s', '(TABLE t UNION ALL TABLE family) s', 't s TABLESAMPLE BERNOULLI (50) REPEATABLE (1)',
      '(SELECT * FROM t UNION ALL SELECT * FROM t WHERE id < 900) s', '(SELECT * FROM t ORDER BY id LIMIT 900) s')
    WHEN 'children' = ANY (traits) THEN 'family s' ELSE 't s' END;
  condition text := concat_ws(' AND ',
    CASE WHEN 'a condition' = ANY (traits) THEN one_of(random_condition(), broad_condition()) ELSE all_indexed() END,
    CASE WHEN 'a filter' = ANY (traits) THEN random_filter() END,
    CASE WHEN 'rescans' = ANY (traits) AND chance(0.7) THEN first.key || one_of(' <= r1', ' > r1', ' BETWEEN r1 AND r1') END);
  literal text[];
  calls text[] := '{""}';
  query text;
  result record;
BEGIN
  IF fixed = 1 THEN
    EXECUTE format('SELECT coalesce('' = '' || quote_literal(%s::text) || ''::%s'', '' IS NULL'') FROM t
                    ORDER BY noise(id, %s) LIMIT 1', first.key, first.type || first.collated, below(1000)) INTO query;
    condition := condition || ' AND ' || first.key || query;
  END IF;
  literal := regexp_match(condition, '(?<!c\d, |E)(E?''[^'']*'')(::\w+)');
  IF 'parameters' = ANY (traits) AND literal IS NOT NULL THEN
    condition := replace(condition, literal[1] || literal[2], '$1' || literal[2]);
    calls := ARRAY[format('(%s)', literal[1]), '(NULL)'];
  ELSE
    traits := array_remove(traits, 'parameters');
  END IF;
  EXECUTE format('SELECT random_%s($1, $2, $3)', node) INTO query USING source, condition, fixed;
  query := CASE WHEN 'nesting' = ANY (traits) THEN nested(query) ELSE query END;
  query := CASE WHEN 'rescans' = ANY (traits) THEN rescanned(query) ELSE query END;

  CALL set_up_planner(node, traits);
  result := checked_run(query, calls);
  IF 'scrolling' = ANY (traits) AND NOT 'parameters' = ANY (traits) THEN
    CALL check_scrolling(query, result.rows);
  END IF;
  CALL set_up_planner('Join', '{}');
  INSERT INTO trials SELECT node, traits, result.rows, jsonb_agg(scan) FROM custom_scans_of(result.plan) scan
  WHERE scan ->> 'Custom Plan Provider' = 'LearnedBin' || node;
EXCEPTION WHEN OTHERS THEN
  RAISE '%', concat_ws(E'\n', SQLERRM, query, traits);
END $$;

-- NULL, or the first fault.
CREATE FUNCTION fault_in_node_queries(each_node int4) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  FOR i IN 1..each_node LOOP
    CALL check_random_query('Count');
    CALL check_random_query('Distinct');
    CALL check_random_query('Join');
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  RETURN described_fault(SQLERRM);
END $$;
