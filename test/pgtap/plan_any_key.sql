-- The planner does with text and the other types what it does on a btree.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = error;
CREATE EXTENSION citext SCHEMA public;
SELECT learned_bin_add_type('citext') \gset
CREATE COLLATION english (provider = icu, locale = 'en');
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE mood AS ENUM ('low', 'even', 'high');

CREATE TABLE t AS
  SELECT i AS id, word COLLATE english AS word, word::varchar COLLATE english AS short, word::char(4) COLLATE english AS padded,
         word::name AS name, word::bytea AS bytes, word::citext AS email, word COLLATE caseless AS loose,
         (enum_range(NULL::mood))[i % 3 + 1] AS mood, ARRAY[i % 5, i % 7] AS list, i % 11 / 4.0 AS price,
         '10.0.0.0'::inet + i AS address
  FROM generate_series(1, 2000) i,
       translate(left(md5(i::text), 2 + i % 2), '0123456789', 'ABCDEFabcd') word;
ANALYZE t;

-- The conditions that an index of that method on those columns is searched for.
CREATE FUNCTION searched(method text, columns text, condition text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
  found text;
BEGIN
  EXECUTE format('CREATE INDEX tried ON t USING %s (%s)', method, columns);
  found := plan_of('SELECT id FROM t WHERE ' || condition) ->> 'Index Cond';
  IF method = 'learned_bin' AND (answer('SELECT id FROM t WHERE ' || condition, 'Seq Scan'))
       IS DISTINCT FROM rows_by_index('SELECT id FROM t WHERE ' || condition) THEN
    RAISE 'wrong rows for %', condition;
  END IF;
  DROP INDEX tried;
  RETURN found;
END $$;
CREATE FUNCTION rows_by_index(query text, OUT rows int8, OUT digest numeric) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
BEGIN
  EXECUTE summary_of(query) INTO rows, digest;
END $$;

SELECT is(searched('learned_bin', columns, condition), coalesce(searched('btree', columns, condition), 'no search'),
          format('(%s) serves %s', columns, condition))
FROM (VALUES
  ('word text_pattern_ops', $$word LIKE 'aB%'$$), ('word text_pattern_ops', $$word ~ '^aB.'$$),
  ('word text_pattern_ops', $$word ^@ 'aB'$$), ('word text_pattern_ops DESC', $$starts_with(word, 'a')$$),
  ('word text_pattern_ops', $$word LIKE 'aB'$$), ('short varchar_pattern_ops', $$short LIKE 'aB%'$$),
  ('padded bpchar_pattern_ops', $$padded LIKE 'aB%'$$), ('word COLLATE "C"', $$word LIKE 'aB%'$$),
  ('name', $$name LIKE 'aB%'$$), ('name', $$name > 'b'::text$$), ('bytes', $$bytes LIKE 'aB%'$$),
  ('mood, lower(word) text_pattern_ops', $$mood = 'low' AND lower(word) LIKE 'ab%'$$),
  ('address', $$address << '10.0.1.0/24'$$), ('address', $$'10.0.2.0/25' >>= address$$),
  ('email', $$email = 'AB'$$), ('email citext_pattern_ops', $$email ~>=~ 'e'$$), ('email text_ops', $$email::text = 'aB'$$)
) cases (columns, condition);
SELECT is(searched('learned_bin', 'word', $$word LIKE 'aB%'$$), NULL, 'a prefix is no range under a collation');

-- How many of a row comparison's scans search the index; an error if its rows or their order are wrong.
CREATE FUNCTION pieces(columns text, condition text, sorted_by text) RETURNS int8 LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
DECLARE
  query text := format('SELECT id FROM t WHERE %s ORDER BY %s', condition, sorted_by);
  found int8;
BEGIN
  EXECUTE format('CREATE INDEX tried ON t USING learned_bin (%s)', columns);
  found := count(*) FROM nodes_of(plan_of(query)) node WHERE node ? 'Index Cond';
  IF answer(query, 'Seq Scan') IS DISTINCT FROM rows_by_index(query) THEN
    RAISE 'wrong rows for %', query;
  END IF;
  DROP INDEX tried;
  RETURN found;
END $$;
SELECT is(pieces(columns, condition, columns), wanted::int8, format('(%s) has %s searches for %s', columns, wanted, condition))
FROM (VALUES
  ('word, id', $$(word, id) > ('aB', 900)$$, 2), ('short DESC, id DESC', $$(short, id) <= ('aB', 900)$$, 2),
  ('loose, id', $$(loose, id) > ('AB', 900)$$, 2), ('email, id', $$('AB', 900) < (email, id)$$, 2),
  ('padded, price, id', $$(padded, price, id) >= ('aB', 1.50, 900)$$, 3), ('name, id', $$(name, id) > ('aB'::text, 900)$$, 2),
  ('mood, list, id', $$(mood, list, id) < ('even', '{2,3}', 900)$$, 3),
  ('word COLLATE "C", id', $$(word COLLATE "C", id) > ('aB', 900)$$, 2),
  ('word COLLATE "C", id', $$(word, id) > ('aB', 900)$$, 0), ('word, id', $$(word, id) > ('aB' COLLATE "C", 900)$$, 0),
  ('mood, word, id', $$(mood, word, id) > ('even', 'aB' COLLATE "C", 900)$$, 1)
) cases (columns, condition, wanted);

-- Integers in an order of their own, with rows newer than ANALYZE.
CREATE FUNCTION backwards(int4, int4) RETURNS int4 LANGUAGE sql IMMUTABLE RETURN btint4cmp($2, $1);
CREATE OPERATOR CLASS backwards_ops FOR TYPE int4 USING btree AS
  OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <, FUNCTION 1 backwards(int4, int4);
SELECT learned_bin_add_type('int4') \gset
CREATE TABLE reversed WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 1000) AS k;
ANALYZE reversed;
INSERT INTO reversed SELECT generate_series(1001, 20000);
CREATE INDEX ON reversed USING learned_bin (k backwards_ops);
SELECT is(checked_query('SELECT k FROM reversed WHERE k > 19000'), 1000::int8, 'a class of one''s own is planned and scanned');
DROP INDEX reversed_k_idx;
ALTER TABLE reversed ADD g int4;
UPDATE reversed SET g = k % 10;
CREATE INDEX ON reversed USING learned_bin (g DESC, k backwards_ops);
VACUUM ANALYZE reversed;
SELECT is(plan_of('SELECT * FROM reversed ORDER BY g DESC LIMIT 5') #>> '{Plans,0,Node Type}', 'Index Only Scan',
          'and leaves the other columns their order');
SELECT results_eq(query, replace(query, 'FROM reversed', 'FROM (SELECT k + 0 AS k, g + 0 AS g FROM reversed) r'), query)
FROM unnest(ARRAY['SELECT g, min(k), max(k) FROM reversed GROUP BY g ORDER BY g',
                  'SELECT DISTINCT ON (g) g, k FROM reversed ORDER BY g DESC, k',
                  'SELECT k FROM reversed WHERE g IN (2, 3) ORDER BY k LIMIT 5',
                  'SELECT k FROM reversed WHERE (g, k) > (8, 19950) ORDER BY g, k LIMIT 9']) query;

-- On 18 the planner consults every family that has an operator.
CREATE TABLE other AS SELECT word, name, padded, email, price, mood FROM t;
SELECT format('CREATE INDEX ON other (%s)', columns)
FROM unnest('{word,word text_pattern_ops,name,padded,email,price,mood}'::text[]) columns \gexec
ANALYZE other;
CREATE VIEW plans AS SELECT query, plan_of(query)::text FROM unnest(ARRAY[
  $$SELECT * FROM t JOIN other USING (word) WHERE t.word = 'aB'$$,
  $$SELECT * FROM t JOIN other ON t.word COLLATE "C" = other.name WHERE other.name = 'aB'$$,
  $$SELECT * FROM t JOIN other USING (padded) WHERE t.padded = 'aB'$$,
  $$SELECT * FROM t JOIN other USING (email) WHERE t.email = 'aB'$$,
  $$SELECT * FROM t JOIN other USING (price, mood) WHERE t.price = 1 AND t.mood = 'low'$$,
  'SELECT * FROM other ORDER BY word USING ~<~ LIMIT 1', 'SELECT * FROM other ORDER BY email DESC LIMIT 1']) query;
CREATE TABLE with_extension AS TABLE plans;
DROP EXTENSION learned_dict CASCADE;
SELECT results_eq('TABLE with_extension', 'TABLE plans', 'plans over btrees are the same without the extension');

SELECT * FROM finish();
