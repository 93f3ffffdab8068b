-- Seeded random joins to partitions and heirs, on keys of many types, in queries and in statements
-- that change rows; against sequential scans. A soak tries more seeds, and
-- LEARNED_DICT_SEEDS="first,last" picks them.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/change_checks.sql
\i sql/include/random_index.sql
SELECT no_plan();
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 0;

CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT format('CREATE TYPE mood AS ENUM (%s)', string_agg(quote_literal('m' || i), ', ' ORDER BY noise(i))) FROM generate_series(0, 2404) i \gexec

-- The two sides' types, and the key that stands for a number n. Where equal keys can be spelt in
-- several ways, s picks one.
CREATE TABLE join_types (place serial, inner_type text, outer_type text, value text);
INSERT INTO join_types (inner_type, outer_type, value) VALUES
  ('int8', 'int8', 'n * 1000003::int8 - 99999999'), ('int4', 'int8', 'n - 100'), ('int8', 'int2', 'n - 100'),
  ('uuid', 'uuid', $$lpad(md5(n::text), 32 - n % 2 * 16) || repeat('0', n % 2 * 16)$$),
  ('float8', 'float4', $$CASE n WHEN 1 THEN 'NaN' WHEN 2 THEN 0::float8 * (s - 1) ELSE n / 4.0 END$$),
  ('timestamp', 'date', $$date '2020-01-01' + n$$),
  ('text COLLATE "C"', 'name', $$repeat('x', n % 12) || n$$), ('varchar COLLATE "en-x-icu"', 'text', $$'https://example.org/' || md5(n::text)$$),
  ('text COLLATE any_case', 'text', $$(ARRAY['word', 'Word', 'WORD'])[s + 1] || n$$), ('bpchar', 'bpchar', $$n || repeat(' ', s)$$),
  ('numeric', 'numeric', 'round(n / 4.0, 2 + s)'), ('interval', 'interval', $$n * interval '1 day' + s * interval '1 day -24 hours'$$),
  ('mood', 'mood', $$'m' || n$$), ('int4[]', 'int4[]', 'ARRAY[n % 7, n]');

\i sql/include/soak.sql
SELECT '1,' || repeats(count(*), 150) AS seeds FROM join_types \gset
\getenv seeds LEARNED_DICT_SEEDS

-- Some of the source's values, in order.
CREATE FUNCTION drawn_bounds(key text, most int4) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  bounds text[];
BEGIN
  EXECUTE format('SELECT array_agg(quote_literal(v::text) ORDER BY v) FROM (SELECT DISTINCT v FROM (
                    SELECT %s FROM source WHERE %1$s IS NOT NULL ORDER BY random() LIMIT %s) _(v)) _', key, most) INTO bounds;
  RETURN bounds;
END $$;

-- Any row fits. Recursive: a partition may have partitions.
CREATE PROCEDURE create_partitioned(tab text, depth int4) LANGUAGE plpgsql AS $$
DECLARE
  method text := one_of('HASH', 'RANGE', 'LIST');
  key text := one_of('k', 'k', 'k', 'j', 'id', CASE method WHEN 'HASH' THEN 'j, k' ELSE 'k' END);
  cuts text[] := CASE WHEN method <> 'HASH' THEN drawn_bounds(key, CASE method WHEN 'LIST' THEN 60 ELSE 3 END) END;
  half int4 := cardinality(cuts) / 2;
  bounds text[];
  part text;
BEGIN
  bounds := CASE method
    WHEN 'HASH' THEN ARRAY(SELECT format('FOR VALUES WITH (MODULUS 3, REMAINDER %s)', i) FROM generate_series(0, 2) i)
    WHEN 'LIST' THEN ARRAY[format('FOR VALUES IN (%s)', array_to_string(cuts[:half] || 'NULL'::text, ', ')),
                           format('FOR VALUES IN (%s)', array_to_string(cuts[half + 1:], ', ')), 'DEFAULT']
    ELSE ARRAY(SELECT format('FOR VALUES FROM (%s) TO (%s)', coalesce(cuts[i - 1], 'MINVALUE'), cuts[i])
               FROM generate_subscripts(cuts, 1) i WHERE i <> 2) || 'DEFAULT'::text END;
  EXECUTE format('CREATE TABLE %s (LIKE source) PARTITION BY %s (%s)', tab, method, key);
  FOR i IN 1..cardinality(bounds) LOOP
    part := tab || '_' || i;
    IF depth > 1 AND chance(0.3) THEN
      CALL create_partitioned(part, depth - 1);
    ELSE
      EXECUTE format('CREATE UNLOGGED TABLE %s WITH (autovacuum_enabled = off) AS SELECT %s FROM source LIMIT 0',
                     part, one_of('*', 'note, j, k, id'));
    END IF;
    EXECUTE format('ALTER TABLE %s ATTACH PARTITION %s %s', tab, part, bounds[i]);
  END LOOP;
END $$;

-- A few keys may become common after ANALYZE.
CREATE PROCEDURE draw_sides(seed int4) LANGUAGE plpgsql AS $$
DECLARE
  types join_types := (SELECT t FROM join_types t WHERE place = 1 + seed % (SELECT count(*) FROM join_types));
  layout text := one_of('plain', 'heirs', 'partitions', 'partitions', 'partitions', 'partitions');
  late_rows int4 := one_of(0, 0, 0, 24000);
  keys text := one_of('(k)', '(k DESC)', '(k) INCLUDE (id)', '(k, j)', '(k, id)');
BEGIN
  DROP TABLE IF EXISTS source, target, wanted CASCADE;
  EXECUTE format('CREATE UNLOGGED TABLE source AS SELECT id, (CASE WHEN id %% 97 > 0 THEN %s END)::%s AS k, j, 0 AS note
                  FROM (SELECT id, CASE WHEN id > 3000 THEN id %% 5 ELSE below(2000) END, below(3), below(4)
                        FROM generate_series(1, 3000 + %s) id) _(id, n, s, j)', types.value, types.inner_type, late_rows);
  EXECUTE format('CREATE UNLOGGED TABLE wanted WITH (autovacuum_enabled = off) AS
                  SELECT pid, (CASE WHEN pid %% 89 > 0 THEN %s END)::%s AS p, nullif(below(5), 4) AS q
                  FROM (SELECT pid, CASE WHEN pid <= 8 THEN pid ELSE 5 + below(2400) END, below(3)
                        FROM generate_series(1, 1100) pid) _(pid, n, s)', types.value, types.outer_type);
  IF layout = 'partitions' THEN
    CALL create_partitioned('target', 3);
  ELSE
    CREATE UNLOGGED TABLE target (LIKE source) WITH (autovacuum_enabled = off);
  END IF;
  IF layout = 'heirs' THEN
    CREATE UNLOGGED TABLE heir WITH (autovacuum_enabled = off) AS SELECT note, j, k, -id AS id FROM source WHERE id <= 1500;
    ALTER TABLE heir INHERIT target;
    EXECUTE 'CREATE INDEX ON heir USING learned_bin ' || keys;
    ANALYZE heir;
  END IF;
  INSERT INTO target SELECT * FROM source WHERE id <= 3000;
  ANALYZE target, wanted;
  INSERT INTO target SELECT * FROM source WHERE id > 3000;
  EXECUTE 'CREATE INDEX ON target USING learned_bin ' || keys;
  DELETE FROM target WHERE id % 500 < 30;
END $$;

CREATE TABLE trials (kind text, plan jsonb, rows int4);

-- No change depends on which of several outer rows meets its row first.
CREATE PROCEDURE check_random_join(kind text) LANGUAGE plpgsql AS $$
DECLARE
  clauses text := concat_ws(' AND ', one_of('k = p', 'p = k', 'k = coalesce(p, p)'),
    CASE WHEN chance(0.4) THEN one_of('j = q', 'j = q', 'q + 1 = j', 'id % 4 = q') END,
    CASE WHEN chance(0.2) THEN '(pid + note) % 3 > 0' END,
    CASE WHEN chance(0.3) THEN one_of('j < 3', 'j <> (SELECT 1)', 'id > (SELECT 700)', 'j = length(current_schema) - 6',
                                      'k >= (SELECT p FROM wanted WHERE pid = 20)') END);
  statement text := format(CASE kind
    WHEN 'query' THEN one_of(
      'SELECT pid, id, k, j FROM wanted JOIN target ON %s', 'SELECT pid, k FROM wanted LEFT JOIN target ON %s',
      'SELECT pid, p, target FROM wanted LEFT JOIN target ON %s', 'SELECT pid, id FROM wanted JOIN target ON %s FOR SHARE',
      'SELECT pid FROM wanted WHERE EXISTS (SELECT FROM target WHERE %s)',
      'SELECT pid FROM wanted WHERE NOT EXISTS (SELECT FROM target WHERE %s)',
      'SELECT i, (SELECT sum(id + pid) FROM wanted JOIN target ON %s AND j <= i) FROM generate_series(0, 2) i')
    ELSE one_of(
      'UPDATE target SET note = note + 1 FROM wanted WHERE %s RETURNING id, note', 'DELETE FROM target USING wanted WHERE %s',
      'UPDATE target SET id = id + 900, j = 3 - j FROM wanted WHERE %s', 'DELETE FROM wanted USING target WHERE %s RETURNING pid',
      'DELETE FROM wanted WHERE NOT EXISTS (SELECT FROM target WHERE %s) RETURNING pid',
      'MERGE INTO target USING wanted ON %s WHEN NOT MATCHED THEN INSERT (id, j) VALUES (pid, q)') END, clauses);
  result record;
BEGIN
  CALL favour('Join');
  PERFORM set_config('work_mem', one_of('64kB', '4MB'), true), set_config('enable_indexonlyscan', chance(0.8)::text, true);
  -- Only then is there a fallback.
  IF chance(0.5) THEN
    PERFORM set_config('enable_hashjoin', 'on', true), set_config('random_page_cost', '300', true),
            set_config('cpu_operator_cost', '0.00001', true), set_config('cpu_index_tuple_cost', '0.00001', true),
            set_config('cpu_tuple_cost', '1', true);
  END IF;
  IF kind = 'query' THEN
    result := checked_run(statement);
  ELSE
    result := checked_change(statement, CASE WHEN statement ~ '^DELETE FROM wanted' THEN 'wanted' ELSE 'target' END);
  END IF;
  RESET cpu_operator_cost;
  RESET cpu_tuple_cost;
  INSERT INTO trials VALUES (kind, result.plan, result.rows);
EXCEPTION WHEN OTHERS THEN
  RAISE '%', concat_ws(E'\n', SQLERRM, statement);
END $$;

-- NULL, or the first fault.
CREATE FUNCTION fault_in_joins(seed int4) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  kind text;
BEGIN
  PERFORM setseed(seed / 1e9);
  CALL draw_sides(seed);
  FOREACH kind IN ARRAY '{query,query,query,query,query,change,change}'::text[] LOOP
    CALL check_random_join(kind);
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  RETURN SQLERRM;
END $$;

SELECT format($$SELECT is(fault_in_joins(%s), NULL, 'seed %1$s')$$, seed) FROM generate_series(:seeds) seed \gexec

SELECT cmp_ok(count(*) FILTER (WHERE used), '>=', count(*) / 2, format('the node found rows for %s of %s of kind %s', count(*) FILTER (WHERE used), count(*), kind))
FROM (SELECT kind, node_names_of(plan) ~ 'Join' AND rows IS DISTINCT FROM 0 AS used FROM trials) _ GROUP BY kind ORDER BY kind;
SELECT ok(count(node) > 0, format('%s nodes had %s', count(node), test))
FROM unnest(ARRAY['@."Batches" > 1', 'exists (@."Changed Over")', '@."Plans"[*]."Node Type" == "Append"']) test
LEFT JOIN (SELECT custom_scans_of(plan) FROM trials) _(node) ON node @? format('$ ? (%s)', test)::jsonpath GROUP BY test ORDER BY test;

SELECT * FROM finish();
