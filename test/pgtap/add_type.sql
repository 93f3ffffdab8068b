-- learned_bin_add_type() mirrors a type's btree classes.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = warning;
CREATE EXTENSION citext SCHEMA public;
CREATE EXTENSION isn SCHEMA public;
CREATE EXTENSION ltree SCHEMA pg_catalog;
CREATE DOMAIN addresses AS citext[];
CREATE TYPE mood AS ENUM ('calm');

CREATE VIEW added AS
  SELECT c.oid, format('%s.%s', opcnamespace::regnamespace, opcname) COLLATE "default" AS name, opcdefault, opcfamily
  FROM pg_opclass c JOIN pg_am am ON am.oid = opcmethod
  WHERE amname = 'learned_bin' AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e');
CREATE FUNCTION members(family name, method name) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT member FROM pg_opfamily f JOIN pg_am am ON am.oid = opfmethod, LATERAL (
    SELECT (amopstrategy, amopopr)::text FROM pg_amop WHERE amopfamily = f.oid
    UNION ALL SELECT (amprocnum, amproclefttype, amprocrighttype, amproc::oid)::text FROM pg_amproc
    WHERE amprocfamily = f.oid AND amprocnum <= 2) m (member)
  WHERE opfname = family AND amname = method
$$;
CREATE FUNCTION mirrored(family name) RETURNS text LANGUAGE sql RETURN bag_eq(
  format('SELECT members(%L, ''learned_bin'')', family), format('SELECT members(%L, ''btree'')', family),
  family || ' has the members of btree''s');

SELECT count(learned_bin_add_type(type)) AS calls FROM unnest('{text,varchar,int4[],mood,int4range,pg_class}'::regtype[]) type \gset
SELECT is_empty('TABLE added', 'a built-in class needs no mirror');
SELECT matches(outcome($$SELECT learned_bin_add_type('point')$$), '^42704: type point has no btree', 'a type needs a btree class');
SELECT matches(outcome('SELECT learned_bin_add_type(0)'), '^42704', 'and must exist');

SELECT count(learned_bin_add_type(type)) AS calls FROM unnest('{addresses,citext,citext}'::regtype[]) type \gset
SELECT results_eq('SELECT name, opcdefault FROM added ORDER BY 1',
                  $$VALUES ('public.citext_ops', true), ('public.citext_pattern_ops', false)$$, 'each class is mirrored once');
SELECT mirrored('citext_ops');
SELECT mirrored('citext_pattern_ops');

SELECT learned_bin_add_type('ltree') \gset
SELECT ok('public.ltree_ops' IN (SELECT name FROM added), 'a class goes where a dump will find it');

-- A family of two types, one that lacks some pairs of its types, and a class in a built-in family.
CREATE OPERATOR FAMILY pair_ops USING btree;
SELECT format('CREATE OPERATOR CLASS pair_%1$s_ops FOR TYPE %1$s USING btree FAMILY pair_ops AS STORAGE %1$s', type)
FROM unnest('{text,name}'::text[]) type \gexec
SELECT format('ALTER OPERATOR FAMILY pair_ops USING btree ADD %s', string_agg(member, ', '))
FROM (SELECT format('OPERATOR %s %s', amopstrategy, amopopr::regoperator), amopfamily FROM pg_amop
      UNION ALL SELECT format('FUNCTION 1 %s', amproc::regprocedure), amprocfamily FROM pg_amproc WHERE amprocnum = 1) _ (member, family)
  JOIN pg_opfamily f ON f.oid = family JOIN pg_am am ON am.oid = opfmethod
WHERE (opfname, amname) = ('text_ops', 'btree') \gexec
\set members 'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 tsquery_cmp(tsquery, tsquery)'
CREATE OPERATOR CLASS lodger_ops FOR TYPE tsquery USING btree FAMILY pg_catalog.oid_ops AS :members;
SELECT count(learned_bin_add_type(type)) AS calls FROM unnest('{text,name,isbn,tsquery}'::regtype[]) type \gset
SELECT mirrored('pair_ops');
SELECT is(count(*), 6::int8, 'an incomplete family gives only the type''s own members') FROM members('isn_ops', 'learned_bin');
SELECT is(count(*), 6::int8, 'and so does a built-in one') FROM members('lodger_ops', 'learned_bin');
SELECT is(count(*), 5::int8, 'whose counterpart stays as it is') FROM members('oid_ops', 'learned_bin');
SELECT results_eq('SELECT count(*)::int4 FROM added WHERE amvalidate(oid)', ARRAY[7], 'all the classes are valid');
CREATE TABLE books AS SELECT '978-0-393-04002-9'::isbn AS number;
CREATE INDEX ON books (number);
SELECT matches(blocker, 'could not search column number with operator', 'the advice keeps a btree that knows more operators')
FROM learned_bin_candidates('books');

-- Inspecting an index runs its comparator as its owner.
CREATE ROLE regress_comparer;
CREATE FUNCTION as_owner(int4, int4) RETURNS int4 LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  ASSERT current_user = 'regress_comparer';
  RETURN btint4cmp($1, $2);
END $$;
CREATE OPERATOR CLASS owned_ops FOR TYPE int4 USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 as_owner(int4, int4);
SELECT learned_bin_add_type('int4') \gset
CREATE TABLE owned AS SELECT noise_below(1000000, i)::int4 AS k FROM generate_series(1, 3000) i;
ALTER TABLE owned OWNER TO regress_comparer;
CREATE INDEX ON owned (k owned_ops);
CREATE INDEX owned_k ON owned USING learned_bin (k owned_ops);
SELECT is(outcome('SELECT * FROM ' || call), 'ok', call || ' compares as the owner')
FROM unnest($${learned_bin_verify('owned_k'),learned_bin_stats('owned_k'),learned_bin_candidates('owned')}$$::text[]) call;
DROP OWNED BY regress_comparer;
DROP ROLE regress_comparer;

-- A type of one's own in a family with int4, which is not searched by a comparator.
CREATE OPERATOR FAMILY mixed_ops USING btree;
CREATE OPERATOR CLASS mixed_int4_ops FOR TYPE int4 USING btree FAMILY mixed_ops AS STORAGE int4;
SELECT format('CREATE FUNCTION mixed_%s(%s, %s) RETURNS bool LANGUAGE sql RETURN true', n, a, b),
       format('CREATE OPERATOR @%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = mixed_%s)', name, a, b, n),
       format('ALTER OPERATOR FAMILY mixed_ops USING btree ADD OPERATOR %s @%s (%s, %s)', n, name, a, b)
FROM unnest('{int4,mood}'::text[]) a, unnest('{int4,mood}'::text[]) b, unnest('{<,<=,=,>=,>}'::text[]) WITH ORDINALITY _ (name, n) \gexec
SELECT format('CREATE FUNCTION mixed_order(%s, %s) RETURNS int4 LANGUAGE sql RETURN 0', a, b),
       format('ALTER OPERATOR FAMILY mixed_ops USING btree ADD FUNCTION 1 mixed_order(%s, %s)', a, b)
FROM unnest('{int4,mood}'::text[]) a, unnest('{int4,mood}'::text[]) b \gexec
SELECT learned_bin_add_type('int4') \gset
SELECT is(count(*), 6::int8, 'such a family gives only the type''s own members') FROM members('mixed_ops', 'learned_bin');

DROP EXTENSION citext CASCADE;
SELECT is(count(*), 1::int8, 'the extension outlives the type') FROM pg_extension WHERE extname = 'learned_dict';
CREATE EXTENSION citext SCHEMA public;
SELECT learned_bin_add_type('citext') \gset
SELECT mirrored('citext_ops');

SELECT * FROM finish();
