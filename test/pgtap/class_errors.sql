-- An error about a column's type or class names the column, and gives the remedy if there is one.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = error;
CREATE EXTENSION citext SCHEMA public;
CREATE EXTENSION ltree SCHEMA public;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE DOMAIN address AS citext;
CREATE TABLE t (k int8, email citext, address address, path ltree, place point, word text, loose text COLLATE caseless,
                code char(3));
CREATE TABLE parted (LIKE t) PARTITION BY HASH (k);

-- From 17 on some of these errors qualify every name.
CREATE FUNCTION said(statement text) RETURNS text LANGUAGE sql
  RETURN regexp_replace(outcome(statement), '(public|scratch)\.(?=citext|address|learned)', '', 'g');
CREATE FUNCTION refused(columns text, error text) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT matches(said(format('CREATE INDEX ON %s USING learned_bin (%s)', tab, columns)), error,
                 format('%s (%s) is refused', tab, columns))
  FROM unnest('{t,parted}'::text[]) tab
$$;
SELECT refused('k, email', $$^42704.*column "email" of type citext.*SELECT learned_bin_add_type\('citext'::pg_catalog.regtype\);$$);
SELECT refused('address', $$^42704.*column "address" of type address.*add_type\('citext'::pg_catalog.regtype\)$$);
SELECT refused('(word::citext)', $$^42704.*column "word" of type citext.*add_type\('citext'::pg_catalog.regtype\)$$);
SELECT refused('email citext_pattern_ops', $$^42704.*"citext_pattern_ops" for column "email".*add_type\('citext'::pg_catalog.regtype\)$$);
SELECT refused('path', $$^42704.*column "path" of type ltree.*add_type\('\S+\.ltree'::pg_catalog.regtype\)$$);
SELECT refused('k, subpath(path, 1)', $$^42704.*the expression in column 2 of type ltree.*add_type\('\S+\.ltree'::pg_catalog.regtype\)$$);
SELECT refused('place', '^42704.*column "place" of type point\nNeither has btree.$');
SELECT refused('k absent_ops', '^42704.*"absent_ops" for column "k"$');
SELECT refused('k text_ops', '^42804.*column "k" of type bigint$');
SELECT refused('absent, path', '^42703');
SELECT refused('loose text_pattern_ops', '^0A000.*column "loose".*nondeterministic collation "caseless"');
SELECT refused('word COLLATE caseless varchar_pattern_ops', '^0A000.*column "word".*nondeterministic');
SELECT refused('code COLLATE caseless bpchar_pattern_ops', '^0A000.*column "code".*nondeterministic');
SELECT matches(outcome('CREATE TABLE lone (path ltree, EXCLUDE USING learned_bin (path WITH =))'),
               $$column "path".*add_type\('\S+\.ltree'::pg_catalog.regtype\)$$, 'so is an exclusion constraint');

CREATE INDEX t_k ON t USING learned_bin (k);
SELECT matches(outcome('ALTER TABLE t ALTER k TYPE ltree USING NULL'), $$column "k" of type ltree.*add_type\('\S+\.ltree'::pg_catalog.regtype\)$$,
               'and a change to a type with no class');
SELECT matches(said('ALTER TABLE t ALTER k TYPE citext'), $$column "k" of type citext.*add_type\('citext'::pg_catalog.regtype\)$$,
               'or to one that would take another''s');
SELECT is(outcome('ALTER TABLE t ALTER word TYPE ltree USING NULL'), 'ok', 'other columns may change');

CREATE ROLE regress_class_stranger;
SELECT matches(outcome('SET LOCAL ROLE regress_class_stranger; CREATE INDEX ON t USING learned_bin (path)'),
               '^42501', 'a stranger learns nothing of the columns');
DROP ROLE regress_class_stranger;

CREATE SCHEMA apart;
ALTER EXTENSION learned_dict SET SCHEMA apart;
SELECT refused('path', $$SELECT apart.learned_bin_add_type\('\S+\.ltree'::pg_catalog.regtype\)$$);
SELECT is(outcome('CREATE INDEX ON parted USING learned_bin (word text_pattern_ops, k pg_catalog.int8_ops)'), 'ok',
          'the names of btree''s own classes serve on any search path');
DROP EXTENSION learned_dict CASCADE;
CREATE EXTENSION learned_dict SCHEMA public VERSION '0.2.0';
SELECT refused('word', '^42704.*column "word" of type text.*first: ALTER EXTENSION learned_dict UPDATE;$');
SELECT refused('path', 'ALTER EXTENSION learned_dict UPDATE; SELECT learned_bin_add_type');

-- Release 0.2.0 took a type with an order of its own for the integer that it casts to.
CREATE TYPE tiny;
CREATE FUNCTION tiny_in(cstring) RETURNS tiny LANGUAGE internal IMMUTABLE STRICT AS 'int4in';
CREATE FUNCTION tiny_out(tiny) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS 'int4out';
CREATE TYPE tiny (INPUT = tiny_in, OUTPUT = tiny_out, LIKE = int4);
CREATE CAST (tiny AS int4) WITHOUT FUNCTION AS IMPLICIT;
CREATE FUNCTION compare(tiny, tiny) RETURNS int4 LANGUAGE internal IMMUTABLE STRICT AS 'btint4cmp';
CREATE OPERATOR CLASS tiny_ops DEFAULT FOR TYPE tiny USING btree AS FUNCTION 1 compare(tiny, tiny);
CREATE TABLE old (k tiny);
CREATE INDEX old_k ON old USING learned_bin (k);
ALTER EXTENSION learned_dict UPDATE;
REINDEX INDEX CONCURRENTLY old_k;
SELECT is(outcome('REINDEX INDEX old_k; CREATE INDEX ON old USING learned_bin (k)'), 'ok', 'such an index can still be built');

SELECT * FROM finish();
