-- Draws a table, an index that covers it, and aggregates whose answers do not depend on the plan.

CREATE FUNCTION any_of(VARIADIC choices anycompatiblearray) RETURNS anycompatible LANGUAGE sql
  AS $$ SELECT choices[1 + floor(random() * cardinality(choices))] $$;
CREATE FUNCTION under(bound int4) RETURNS int4 LANGUAGE sql RETURN floor(random() * bound);

-- `value` is made from a whole number N, and `keys` are what a column X can be grouped by. Floats
-- are small multiples of a power of two, whose sums need no rounding.
CREATE TABLE figure_types (type text, value text, aggregates text[], keys text[]);
INSERT INTO figure_types VALUES
  ('int2', '(N % 30000 - 3)', '{sum,avg,min,max}', '{X,X / 7}'),
  ('int4', '(N - 2)', '{sum,avg,min,max}', '{X,X % 3,(X % 4)::text}'),
  ('int4', '(N % 65000 * 65000 - 2147483648)', '{sum,avg,min,max}', '{X}'),
  ('int8', 'noise(N)', '{sum,avg,min,max}', '{X,X > 0}'),
  ('int8', '(N * 1000)', '{sum,avg,min,max}', '{X,X / 5000}'),
  ('float8', $$CASE N % 5000 WHEN 4999 THEN 'NaN' WHEN 3 THEN '-0' ELSE (N - 2) / 4::float8 END$$, '{sum,avg,min,max}', '{X}'),
  ('float4', $$CASE N % 64 WHEN 3 THEN '-0' ELSE (N % 64 - 2)::float4 END$$, '{sum,avg,min,max}', '{X}'),
  ('bool', '(N % 5 > 0)', '{bool_and,bool_or,every}', '{X}'),
  ('oid', '(N % 65000 * 65000)', '{min,max}', '{X}'),
  ('text', $$('item ' || N)$$, '{min,max}', '{X,length(X)}'),
  ('varchar', 'left(md5(N::text), 9)', '{min,max}', '{X}'),
  ('numeric(12, 2)', '(N / 8.0 - 1)', '{sum,avg,min,max}', '{X,round(X)}'),
  ('interval', $$(N * interval '1 min')$$, '{sum,avg,min,max}', '{X}'),
  ('uuid', 'md5(N::text)', '{count}', '{X}'),
  ('date', $$(date '1999-12-01' + (N % 9000)::int4)$$, '{min,max}', $${X,"date_trunc('month', X)"}$$),
  ('timestamp', $$(timestamp '1999-12-25' + N * interval '7 min')$$, '{min,max}',
   $${X::date,"date_trunc('hour', X)","date_trunc('week', X)"}$$),
  ('timestamptz', $$(timestamptz '2011-03-25 UTC' + N * interval '59 min')$$, '{min,max}',
   $${X::date,"date_trunc('day', X)","date_trunc('hour', X)","date_trunc('month', X, 'America/St_Johns')"}$$),
  ('timestamptz', $$(timestamptz '2006-10-28 20:00 UTC' + N * interval '11 s')$$, '{min,max}',
   $${X::date,"date_trunc('hour', X)","date_trunc('minute', X)",extract(hour FROM X)}$$);

CREATE TABLE figure_columns (place int4, name text, value text, kind figure_types);
CREATE TABLE aggregate_trials (query text, plan jsonb, rows int4);

CREATE PROCEDURE add_figures(first int4, last int4) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('INSERT INTO figures SELECT i, 0, %s FROM generate_series(%s::int8, %s) i',
                 (SELECT string_agg(value, ', ' ORDER BY place) FROM figure_columns), first, last);
END $$;

CREATE PROCEDURE draw_figures(seed int4) LANGUAGE plpgsql AS $$
DECLARE
  columns int4 := any_of(1, 2, 3, 3, 4, 5);
  keys int4 := least(columns, any_of(1, 1, 2, 3));
  built int4 := any_of(0, 6000, 8500, 9000);
  kind figure_types;
  number text;
BEGIN
  DROP TABLE IF EXISTS figures;
  DELETE FROM figure_columns;
  FOR place IN 1..columns LOOP
    kind := any_of(VARIADIC ARRAY(SELECT t FROM figure_types t ORDER BY type, value));
    number := format(any_of('i', 'i / 3', 'i / 2500', 'noise_below(4, i, %s)', 'noise_below(4, i, %s)',
                            'noise_below(40, i, %s)', 'noise_below(9000, i, %s)'), seed + place);
    number := format(any_of('%s', '%s', 'nullif(%s, 1)', 'CASE WHEN i %% 7 > 0 THEN %s END'), number);
    INSERT INTO figure_columns
    VALUES (place, 'c' || place, format('(%s)::%s', regexp_replace(kind.value, '\mN\M', '(' || number || ')', 'g'), kind.type), kind);
  END LOOP;
  EXECUTE format('CREATE TABLE figures (id int4, note int4, %s) ',
                 (SELECT string_agg(name || ' ' || (c.kind).type, ', ' ORDER BY place) FROM figure_columns c))
       || CASE WHEN seed % 4 = 0 THEN 'PARTITION BY HASH (id)' ELSE 'WITH (autovacuum_enabled = off, fillfactor = 90)' END;
  FOR part IN 0..CASE WHEN seed % 4 = 0 THEN 1 ELSE -1 END LOOP
    EXECUTE format('CREATE TABLE figures_%s PARTITION OF figures FOR VALUES WITH (MODULUS 2, REMAINDER %1$s)
                    WITH (autovacuum_enabled = off)', part);
  END LOOP;
  CALL add_figures(1, built);
  EXECUTE format('CREATE INDEX ON figures USING learned_bin (%s) %s WITH (leaf = %s, fillfactor = %s)',
                 (SELECT string_agg(name || any_of('', '', ' DESC', ' NULLS FIRST', ' DESC NULLS LAST'), ', ' ORDER BY place)
                  FROM figure_columns WHERE place <= keys),
                 (SELECT 'INCLUDE (' || string_agg(name, ', ' ORDER BY place) || ')' FROM figure_columns WHERE place > keys),
                 CASE WHEN EXISTS (SELECT FROM figure_columns c WHERE (c.kind).type ~ 'text|varchar|numeric|interval')
                      THEN 'bfe' ELSE leaf() END, any_of(30, 60, 100));
  CALL add_figures(built + 1, 9000);
END $$;

-- Runs of neighbouring rows, so that other pages stay all-visible.
CREATE PROCEDURE change_figures(runs int4) LANGUAGE plpgsql AS $$
DECLARE
  first int4;
  last int4;
BEGIN
  FOR run IN 1..runs LOOP
    first := under(9000);
    last := first + any_of(0, 5, 150);
    EXECUTE any_of('DELETE FROM figures', 'DELETE FROM figures', 'UPDATE figures SET note = note + 1')
         || format(' WHERE id BETWEEN %s AND %s', first, last);
    first := under(9000);
    CALL add_figures(first, first + 3);
    PERFORM outcome(format('CALL add_figures(%s, %1$s + 20)', under(9000)));
  END LOOP;
END $$;

CREATE FUNCTION any_figure(leading_only int4 DEFAULT 9) RETURNS figure_columns LANGUAGE sql
  RETURN any_of(VARIADIC ARRAY(SELECT c FROM figure_columns c WHERE place <= leading_only ORDER BY place));

CREATE FUNCTION figure_condition() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  c figure_columns := any_figure();
  a text;
  b text;
BEGIN
  EXECUTE format('SELECT (SELECT %s::text FROM (SELECT %s::int8) _(i)), (SELECT %1$s::text FROM (SELECT %s::int8) _(i))',
                 c.value, under(9000), under(9000)) INTO a, b;
  RETURN format(any_of('%s < %s', '%s <= %s', '%s >= %s', '%2$s < %1$s', '%s <> %s', '%s = %s', '%s IN (%s, %s)',
                       '%s IS NOT NULL', '(%s IS NULL OR %1$s > %s)', '%s > (SELECT %s)', '(%1$s > %2$s) = (c1 IS NOT NULL)'),
                c.name, format('%L::%s', a, (c.kind).type), format('%L::%s', b, (c.kind).type));
END $$;

CREATE FUNCTION figure_query() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  style text := any_of('totals', 'totals', 'totals', 'ends', 'distinct');
  c figure_columns;
  keys text[] := '{}';
  outputs text[] := '{}';
  function text;
BEGIN
  FOR i IN 1..any_of(0, 1, 1, CASE style WHEN 'totals' THEN 2 ELSE 1 END) LOOP
    c := any_figure(CASE style WHEN 'ends' THEN 1 ELSE 9 END);
    keys := keys || CASE style WHEN 'ends' THEN c.name ELSE replace(any_of(VARIADIC (c.kind).keys), 'X', c.name) END;
  END LOOP;
  FOR i IN 1..any_of(1, 2, 4) LOOP
    c := any_figure(CASE style WHEN 'totals' THEN 9 ELSE 2 END);
    function := any_of(VARIADIC (c.kind).aggregates || 'count'::text);
    IF style = 'ends' AND function IN ('sum', 'avg') THEN
      function := any_of('min', 'max');
    END IF;
    outputs := outputs || (format('%s(%s%s)', function,
                                  CASE WHEN style = 'distinct' OR (style, function) = ('ends', 'count') THEN 'DISTINCT ' END, c.name)
                           || CASE WHEN style <> 'ends' AND random() < 0.3 THEN format(' FILTER (WHERE %s)', figure_condition()) ELSE '' END);
  END LOOP;
  RETURN concat_ws(' ', 'SELECT', array_to_string(keys || outputs, ', '), 'FROM figures',
                   (SELECT 'WHERE ' || string_agg(figure_condition(), ' AND ') FROM generate_series(1, any_of(0, 0, 1, 1, 2))),
                   'GROUP BY ' || nullif(array_to_string(keys, ', '), ''),
                   CASE WHEN cardinality(keys) = 1 THEN any_of(NULL, NULL, 'ORDER BY 1', 'ORDER BY 1 DESC LIMIT 3') END);
END $$;

-- Null if all are right.
CREATE FUNCTION fault_in_aggregates(queries int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  query text;
BEGIN
  FOR i IN 1..queries LOOP
    query := figure_query();
    PERFORM set_config('TimeZone', any_of('UTC', 'America/St_Johns', 'Pacific/Apia', 'Australia/Lord_Howe'), true),
            set_config('work_mem', any_of('64kB', '4MB', '4MB'), true),
            set_config('enable_seqscan', (random() < 0.2)::text, true),
            set_config('max_parallel_workers_per_gather', CASE WHEN random() < 0.1 THEN '2' ELSE '0' END, true);
    INSERT INTO aggregate_trials SELECT query, plan, rows FROM checked_run(query);
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  RETURN concat_ws(E'\n', SQLERRM, query, current_setting('TimeZone'),
                   (SELECT string_agg(indexdef, E'\n') FROM pg_indexes WHERE tablename = 'figures'));
END $$;
