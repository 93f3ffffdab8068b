-- A join trusts no hash, of a partition or of its own, that differs for equal keys.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/collations.sql
SELECT no_plan();
CALL favour('Join');

-- Each key comes in four spellings, and is wanted in one. `spelling` is an expression of n and s.
CREATE FUNCTION try_join(name text, type text, spelling text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  query text := format('SELECT p.tableoid FROM %1$s_wanted JOIN %1$s p USING (k)', name);
  hashes_apart bool;
BEGIN
  EXECUTE format('CREATE TABLE %s (n int4, k %s) PARTITION BY HASH (k)', name, type);
  FOR part IN 0 .. 3 LOOP
    EXECUTE format('CREATE TABLE %1$s%2$s PARTITION OF %1$s FOR VALUES WITH (MODULUS 4, REMAINDER %2$s)', name, part);
  END LOOP;
  EXECUTE format($sql$
    INSERT INTO %1$s SELECT n, %3$s FROM generate_series(1, 2000) n, generate_series(0, 3) s;
    CREATE INDEX ON %1$s USING learned_bin (k);
    CREATE TABLE %1$s_wanted (k %2$s);
    INSERT INTO %1$s_wanted SELECT %3$s FROM generate_series(1, 100) n, generate_series(0, 0) s;
    ANALYZE %1$s, %1$s_wanted$sql$, name, type, spelling);
  EXECUTE format('SELECT EXISTS (SELECT FROM %s GROUP BY n HAVING count(DISTINCT tableoid) > 1)', name) INTO hashes_apart;
  RETURN CASE WHEN hashes_apart
    THEN is(node_names_of(plan_of(query)), 'none', type || ': the server parts equal keys, and is left the join')
    ELSE is(cardinality(rows_by('Join', query)), 400, type || ': the node finds every spelling') END;
END $$;

SELECT try_join('plain', 'bpchar COLLATE "C"', $$n || repeat(' ', s)$$);
SELECT try_join('plain_list', 'bpchar[] COLLATE "C"', $$ARRAY[n || repeat(' ', s)]$$);
SELECT try_join('plain_range', 'numrange', 'numrange(round(n, s), NULL)');

SELECT present AS has_caseless FROM collations WHERE name = 'caseless' \gset
\if :has_caseless
  CREATE TYPE boxed AS (word bpchar COLLATE caseless);
  CREATE TYPE between_words AS RANGE (subtype = bpchar, collation = caseless);
  SELECT try_join('loose', 'bpchar COLLATE caseless', $$n || repeat(' ', s)$$);
  SELECT try_join('loose_list', 'bpchar[] COLLATE caseless', $$ARRAY[n || repeat(' ', s)]$$);
  SELECT try_join('loose_row', 'boxed', $$ROW(n || repeat(' ', s))::boxed$$);
  SELECT try_join('loose_range', 'between_words', $$between_words(n || repeat(' ', s), NULL)$$);
  SELECT try_join('loose_text', 'text COLLATE caseless', $$n || (ARRAY['ab', 'Ab', 'aB', 'AB'])[s + 1]$$);
  SELECT try_join('loose_name', 'name COLLATE caseless', $$n || (ARRAY['ab', 'Ab', 'aB', 'AB'])[s + 1]$$);
  CREATE TYPE boxed_name AS (word name COLLATE caseless);
  SELECT try_join('loose_name_row', 'boxed_name', $$ROW(n || (ARRAY['ab', 'Ab', 'aB', 'AB'])[s + 1])::boxed_name$$);

  -- Outer rows that share a search find their partners by a hash of the other columns.
  CREATE TABLE named AS SELECT i / 4 AS id, ('ab' || i % 4)::name COLLATE caseless AS word FROM generate_series(0, 19999) i;
  CREATE INDEX ON named USING learned_bin (id);
  CREATE TABLE shouted AS SELECT i / 4 AS id, ('AB' || i % 4)::name COLLATE caseless AS word FROM generate_series(0, 199) i;
  ANALYZE named, shouted;
  SELECT is(cardinality(rows_by('Join', 'SELECT id FROM shouted JOIN named USING (id, word)')), 200,
            'a caseless name beside the key finds its other spelling');
\else
  SELECT skip('this server has no ICU');
\endif

SELECT * FROM finish();
