-- LearnedBinJoin on keys whose order and equality only their type's comparator knows.
\i sql/include/setup.sql
\set ECHO none
\i sql/include/node_checks.sql
\set ECHO all

CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE COLLATION english (provider = icu, locale = 'en');
CREATE DOMAIN code AS varchar(40);
CREATE TYPE pair AS (a int4, b text);
DO $$ BEGIN EXECUTE (SELECT format('CREATE TYPE mood AS ENUM (%s)', string_agg(quote_literal('m' || i), ', ')) FROM generate_series(0, 599) i); END $$;
CALL favour('Join');

-- `value` is the key for a number n. Where equal keys can be spelt in several ways, s picks one. The
-- inner side has the even numbers twice, and the outer side has each number three times.
CREATE PROCEDURE make_sides(inner_type text, outer_type text, value text, keys text DEFAULT 'k') LANGUAGE plpgsql
SET client_min_messages = warning AS $$
BEGIN
  DROP TABLE IF EXISTS items, probes;
  EXECUTE format('CREATE UNLOGGED TABLE items AS SELECT i AS id, (%1$s)::%2$s AS k FROM generate_series(0, 599) i, LATERAL (SELECT i / 2 * 2, i %% 2) _(n, s);
                  CREATE UNLOGGED TABLE probes AS SELECT i AS pid, (%1$s)::%3$s AS p FROM generate_series(0, 899) i, LATERAL (SELECT i %% 300, i / 300 %% 2) _(n, s);
                  INSERT INTO items SELECT i FROM generate_series(600, 6000) i;
                  INSERT INTO probes VALUES (-1, NULL);
                  CREATE INDEX ON items USING learned_bin (%4$s);
                  ANALYZE items, probes', value, inner_type, outer_type, keys);
END $$;
CREATE FUNCTION tried(VARIADIC queries text[]) RETURNS TABLE (query text, nodes text, rows int4) LANGUAGE sql AS $$
  SELECT query, node_names_of(plan), rows FROM unnest(queries) query, checked_run(query)
$$;
CREATE FUNCTION joined(inner_type text, outer_type text, value text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  CALL make_sides(inner_type, outer_type, value);
  RETURN (SELECT string_agg(nodes || ' ' || rows, ', ') FROM tried(
    'SELECT pid, p, id, k FROM probes JOIN items ON k = p', 'SELECT pid, k FROM probes LEFT JOIN items ON p = k',
    'SELECT pid FROM probes WHERE NOT EXISTS (SELECT FROM items WHERE k = p AND id % 2 = pid % 4)'));
END $$;

SELECT inner_type, outer_type, joined(inner_type, outer_type, value) FROM (VALUES
  ('text COLLATE "C"', 'text', $$repeat('x', n % 12) || nullif(n, 0)$$),
  ('text COLLATE english', 'varchar', $$'https://example.org/' || n$$),
  ('text COLLATE any_case', 'text', $$CASE s WHEN 0 THEN 'word' ELSE 'WORD' END || n$$),
  ('code', 'text', $$repeat('a', n % 30) || repeat('b', n / 30)$$),
  ('char(9)', 'bpchar', $$n || repeat(' ', s)$$),
  ('name', 'name', $$'name' || n$$),
  ('name', 'text', $$'name' || n$$),
  ('text COLLATE "C"', 'name', $$'name' || n$$),
  ('bytea', 'bytea', $$decode(repeat('00', n), 'hex')$$),
  ('numeric', 'numeric', $$round(n / 4.0, 2 + s)$$),
  ('interval', 'interval', $$n * CASE s WHEN 0 THEN interval '1 day' ELSE '24 hours' END$$),
  ('mood', 'mood', $$'m' || n$$),
  ('money', 'money', 'n - 100'),
  ('inet', 'cidr', $$inet '10.0.0.0' + n$$),
  ('int4[]', 'int4[]', 'ARRAY[1, 2, n]'),
  ('jsonb', 'jsonb', $$jsonb_build_object('n', round(n, s))$$),
  ('pair', 'pair', $$ROW(n / 10, n::text)$$)) _(inner_type, outer_type, value);

-- The join's collation must be the index's.
CALL make_sides('text', 'text', $$CASE s WHEN 0 THEN 'word' ELSE 'WORD' END || n$$);
SELECT * FROM tried('SELECT pid, id FROM probes JOIN items ON k = p', 'SELECT pid, id FROM probes JOIN items ON k = p COLLATE any_case');
CALL make_sides('text', 'text', $$CASE s WHEN 0 THEN 'word' ELSE 'WORD' END || n$$, 'k COLLATE any_case');
SELECT * FROM tried('SELECT pid, id FROM probes JOIN items ON k = p', 'SELECT pid, id FROM probes JOIN items ON k = p COLLATE any_case',
                    'SELECT pid, id FROM probes JOIN items ON k = p COLLATE any_case AND k = p');
-- So must the partitions', and the hash of an equality that the index leaves open.
CREATE TABLE parts (id int4, k text) PARTITION BY HASH (k);
CREATE UNLOGGED TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE UNLOGGED TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE items;
CREATE INDEX ON parts USING learned_bin (k COLLATE any_case);
CREATE INDEX ON items USING learned_bin ((id / 20));
ANALYZE parts, items;
SELECT * FROM tried('SELECT pid, id FROM probes JOIN parts ON k = p COLLATE any_case',
                    'SELECT pid, id FROM probes JOIN parts ON k = p COLLATE any_case AND k = p',
                    'SELECT pid, id FROM probes JOIN items ON id / 20 = pid % 300 / 20 AND k || '''' = p COLLATE any_case');

-- Expressions, a pattern class, and a key of several columns.
CALL make_sides('text', 'text', $$CASE s WHEN 0 THEN 'word' ELSE 'WORD' END || n$$, 'lower(k) text_pattern_ops');
SELECT * FROM tried('SELECT pid, id FROM probes JOIN items ON lower(k) = lower(p)');
CALL make_sides('text', 'text', $$'a long beginning ' || n / 20$$, 'k, id, (id::text)');
SELECT * FROM tried('SELECT pid, id FROM probes JOIN items ON k = p AND id = pid % 300 AND id::text = (pid % 600)::text');

-- Outer keys that are compressed, out of line, or longer than any in the index. They stay as stored.
CALL make_sides('text', 'text', $$repeat('long', 600) || n$$);
ALTER TABLE probes ALTER p SET STORAGE EXTERNAL;
UPDATE probes SET p = p || '' WHERE pid >= 600;
INSERT INTO probes SELECT -2, string_agg(md5(i::text), '') FROM generate_series(1, 4000) i;
SET work_mem = '256kB';
SELECT * FROM tried('SELECT pid, id, md5(k), pg_column_size(p), pg_column_compression(p) FROM probes LEFT JOIN items ON k = p');
RESET work_mem;

-- Another extension's type.
BEGIN;
CREATE EXTENSION citext;
SELECT FROM learned_bin_add_type('citext');
SELECT joined('citext', 'citext', $$CASE s WHEN 0 THEN 'word' ELSE 'WORD' END || n$$);
SELECT * FROM tried('SELECT pid, id FROM probes JOIN items ON k::text = p::text');
ROLLBACK;
