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

-- Outer rows that share a search find their partners by a hash of the other columns. `spelling` is an
-- expression of n and s, and each side has its own s.
CREATE FUNCTION try_beside_key(name text, spelling text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    CREATE TABLE %1$s AS SELECT id, %2$s AS word FROM generate_series(0, 4999) id, generate_series(0, 3) n, generate_series(0, 0) s;
    CREATE INDEX ON %1$s USING learned_bin (id);
    CREATE TABLE %1$s_wanted AS SELECT id, %2$s AS word FROM generate_series(0, 49) id, generate_series(0, 3) n, generate_series(1, 1) s;
    ANALYZE %1$s, %1$s_wanted$sql$, name, spelling);
  RETURN is(cardinality(rows_by('Join', format('SELECT id FROM %1$s_wanted JOIN %1$s USING (id, word)', name))), 200,
            name || ': a value beside the key finds its equal');
END $$;

SELECT try_join('plain', 'bpchar COLLATE "C"', $$n || repeat(' ', s)$$);
SELECT try_join('plain_list', 'bpchar[] COLLATE "C"', $$ARRAY[n || repeat(' ', s)]$$);
SELECT try_join('plain_range', 'numrange', 'numrange(round(n, s), NULL)');

-- A range is compared by its own operator class, but hashed by its subtype's function, if that has one.
CREATE TYPE padded_range AS RANGE (subtype = text, subtype_opclass = bpchar_ops);
CREATE TYPE cash_range AS RANGE (subtype = money);
SELECT try_join('padded', 'padded_range', $$padded_range(n || repeat(' ', s), NULL)$$);
SELECT try_beside_key('padded_bound', $$padded_range(n || repeat(' ', s), NULL)$$);
SELECT try_beside_key('padded_bounds', $$padded_multirange(padded_range(n || repeat(' ', s), NULL))$$);
SELECT try_beside_key('padded_list', $$ARRAY[padded_range(n || repeat(' ', s), NULL)]$$);
SELECT try_beside_key('cash_bound', 'cash_range(n::money, NULL)');
SELECT try_beside_key('cash_bounds', 'cash_multirange(cash_range(n::money, NULL))');

-- This subtype has an equality of its own, and the hash of any composite.
CREATE TYPE size AS (signed int4);
CREATE FUNCTION compare_sizes(a size, b size) RETURNS int4 IMMUTABLE STRICT RETURN btint4cmp(abs(a.signed), abs(b.signed));
CREATE FUNCTION same_size(a size, b size) RETURNS bool IMMUTABLE STRICT RETURN compare_sizes(a, b) = 0;
CREATE OPERATOR = (leftarg = size, rightarg = size, function = same_size);
CREATE OPERATOR CLASS size_ops DEFAULT FOR TYPE size USING btree AS OPERATOR 3 =, FUNCTION 1 compare_sizes(size, size);
CREATE TYPE size_range AS RANGE (subtype = size);
SELECT try_beside_key('size_bound', 'size_range(ROW((n + 1) * (1 - 2 * s))::size, NULL)');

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
  SELECT try_beside_key('caseless_name', $$(n || (ARRAY['ab', 'AB'])[s + 1])::name COLLATE caseless$$);
\else
  SELECT skip('this server has no ICU');
\endif

SELECT * FROM finish();
