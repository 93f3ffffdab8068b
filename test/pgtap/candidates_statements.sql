-- The statements of learned_bin_candidates() and learned_bin_undo() change each index's method, and nothing else.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = warning;

CREATE SCHEMA "Ext's home";
ALTER EXTENSION learned_dict SET SCHEMA "Ext's home";
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE "Other space" LOCATION '';
SELECT current_setting('server_version_num')::int4 >= 180000 AS has_18 \gset

CREATE DOMAIN id AS int8 CHECK (VALUE > 0);
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE FUNCTION half(int8) RETURNS int8 LANGUAGE sql IMMUTABLE RETURN $1 / 2;
CREATE TABLE t AS
  SELECT i::int8 AS k, i::id AS id, nullif(i % 7, 0) AS "select", md5(i::text)::uuid AS token, i % 2 = 0 AS flag,
         date '2020-01-01' + i AS day, i / 3::float8 AS amount, i::text AS note, 'calm'::mood AS mood,
         'pg_class'::regclass AS relation
  FROM generate_series(1, 500) i;
CREATE INDEX plain ON t (k);
CREATE INDEX over_domain ON t (id);
CREATE INDEX over_alias ON t (relation);
CREATE INDEX ordered ON t ("select" DESC, day NULLS FIRST, amount DESC NULLS LAST, flag);
CREATE INDEX covering ON t (token) INCLUDE (id, "select");
CREATE INDEX computed ON t (half(k), day, (CASE WHEN flag THEN k ELSE 0 END) DESC);
ALTER INDEX computed ALTER COLUMN 3 SET STATISTICS 500;
CREATE INDEX partial ON t (k) WHERE day > '2020-03-04' AND amount < 100.1234567890123456::float8 AND mood = 'calm'
  AND note NOT IN (E'two\nlines', E'back\\slash', 'it''s "so"') AND day - '2020-01-01'::timestamp > '-1 day -2 hours';
CREATE INDEX tuned ON t (k) WITH (fillfactor = 70, deduplicate_items = off) TABLESPACE "Other space" WHERE flag;
CREATE INDEX spelled ON t (k) WITH (deduplicate_items = 'No', fillfactor = '+90');
CREATE INDEX unsigned ON t ("select" oid_ops DESC);
CREATE COLLATION "Own order" FROM "C";
CREATE EXTENSION citext SCHEMA public;
SELECT "Ext's home".learned_bin_add_type('citext') \gset
CREATE INDEX collated ON t (note COLLATE "Own order" DESC, (note COLLATE "POSIX"), lower(note COLLATE "C"), mood) INCLUDE (note);
CREATE INDEX classes ON t (note text_pattern_ops, (note::citext), (note::citext) citext_pattern_ops, (note::citext) text_ops);
CREATE INDEX clustered ON t (day);
ALTER TABLE t CLUSTER ON clustered;
ALTER INDEX clustered DEPENDS ON EXTENSION pgtap;
COMMENT ON INDEX plain IS E'it''s "plain";\r\n\ta back\\slash, and $$';
CREATE TABLE plain_learned ();
\if :has_18
  CREATE UNIQUE INDEX distinct_keys ON t (k, "select") NULLS NOT DISTINCT;
\endif

CREATE SCHEMA "Odd ""schema""";
CREATE TABLE "Odd ""schema""".U&"a\000Atable" AS SELECT 1 AS U&"a\000D\\'column";
CREATE INDEX U&"an\000A'index\\" ON "Odd ""schema""".U&"a\000Atable" (U&"a\000D\\'column");
SELECT format('CREATE INDEX %I ON t (k)', repeat('é', 31) || last) FROM unnest('{a,b}'::text[]) last \gexec

CREATE MATERIALIZED VIEW copy AS SELECT k FROM t;
CREATE INDEX ON copy (k);
ALTER MATERIALIZED VIEW copy CLUSTER ON copy_k_idx;
CREATE UNLOGGED TABLE unlogged AS SELECT k FROM t;
CREATE INDEX ON unlogged (k);
CREATE TEMP TABLE passing AS SELECT k FROM t;
CREATE INDEX ON passing (k);

CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
CREATE TABLE parted (k int8, day date) PARTITION BY RANGE (k);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (300) PARTITION BY HASH (k);
SELECT format('CREATE TABLE %s PARTITION OF low FOR VALUES WITH (MODULUS 2, REMAINDER %s)', repeat('p', 62) || i, i)
FROM generate_series(0, 1) i \gexec
CREATE TABLE "Odd ""schema""".high (day date, k int8);
ALTER TABLE parted ATTACH PARTITION "Odd ""schema""".high FOR VALUES FROM (300) TO (1000);
CREATE TABLE childless PARTITION OF parted FOR VALUES FROM (1000) TO (2000) PARTITION BY HASH (k);
CREATE FOREIGN TABLE remote PARTITION OF parted FOR VALUES FROM (2000) TO (3000) SERVER nowhere;
INSERT INTO parted SELECT k, day FROM t;
CREATE INDEX parted_k ON parted (k DESC) INCLUDE (day) TABLESPACE "Other space" WHERE k > 1 + 1;
CREATE INDEX parted_day ON parted (day);
CREATE INDEX parted_day_again ON parted (day);
CREATE INDEX high_alone ON "Odd ""schema""".high (k);
ALTER INDEX "Odd ""schema""".high_k_day_idx SET TABLESPACE pg_default;
ALTER INDEX "Odd ""schema""".high_day_idx SET (fillfactor = 50);
COMMENT ON INDEX parted_k IS 'the root';
COMMENT ON INDEX low_day_idx IS 'a branch';
COMMENT ON INDEX "Odd ""schema""".high_day_idx IS 'a leaf';
CREATE TABLE local (k int8) PARTITION BY LIST (k);
CREATE TABLE local_all PARTITION OF local DEFAULT;
INSERT INTO local SELECT k FROM t;
CREATE INDEX local_half ON local (half(k));
ALTER INDEX local_half ALTER COLUMN 1 SET STATISTICS 20;
ALTER INDEX local_all_half_idx ALTER COLUMN 1 SET STATISTICS 30;
\if :has_18
  CREATE UNIQUE INDEX ON local (k);
\endif
ANALYZE t, local;

CREATE VIEW indexes AS
  SELECT amname, indexrelid::regclass::text AS name,
         regexp_replace(pg_get_indexdef(indexrelid), 'USING \w+|"Ext''s home"\.', '', 'g') AS definition,
         reltablespace, relpersistence, indisvalid, indisclustered, indisreplident, obj_description(indexrelid, 'pg_class') AS comment,
         (SELECT inhparent::regclass::text FROM pg_inherits WHERE inhrelid = indexrelid) AS parent,
         ARRAY(SELECT attstattarget FROM pg_attribute WHERE attrelid = indexrelid ORDER BY attnum) AS targets,
         ARRAY(SELECT staattnum FROM pg_statistic WHERE starelid = indexrelid ORDER BY 1) AS analyzed,
         ARRAY(SELECT refobjid FROM pg_depend WHERE objid = indexrelid AND deptype = 'x') AS extensions
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = relam
  WHERE indexrelid >= 16384 AND relnamespace::regnamespace::text !~ '^pg_toast'
    AND relname !~ '^__tcache__';  -- pgTAP's own
CREATE TABLE before AS TABLE indexes;

-- The statements are written under settings that they are not run under.
SET DateStyle = 'SQL, DMY';
SET IntervalStyle = sql_standard;
SET extra_float_digits = -5;
SET default_tablespace = "Other space";
BEGIN READ ONLY;
SELECT count(*) AS listed, txid_current_if_assigned() IS NULL AS wrote_nothing
FROM "Ext's home".learned_bin_candidates() JOIN indexes ON name = index::text \gset
COMMIT;
CREATE TEMP TABLE script AS
  SELECT row_number() OVER () AS step, index::text, statement
  FROM "Ext's home".learned_bin_candidates(), unnest(statements) statement WHERE index::text !~ '^__tcache__';
SELECT is(current_setting('DateStyle') || current_setting('search_path'), 'SQL, DMYscratch, public',
          'the function leaves the settings as they were');
SET DateStyle = 'ISO, MDY';
RESET IntervalStyle;
RESET extra_float_digits;

SELECT is(:listed, count(*)::int4, 'each btree has a row') FROM before;
SELECT ok(:'wrote_nothing', 'the function writes nothing');
SELECT bag_eq('TABLE indexes', 'TABLE before', 'and changes no index');
SELECT is_empty($$SELECT statement FROM script WHERE statement ~ '[\n\r]'$$, 'each statement is one line');
SELECT results_eq($$SELECT statement FROM script WHERE index = 'over_domain' ORDER BY step$$, ARRAY[
  'CREATE INDEX CONCURRENTLY over_domain_learned ON scratch.t USING learned_bin (id) TABLESPACE pg_default;',
  $$SELECT "Ext's home".learned_bin_verify('scratch.over_domain_learned'::pg_catalog.regclass, heapallindexed => true);$$,
  'DROP INDEX CONCURRENTLY scratch.over_domain;',
  'ALTER INDEX scratch.over_domain_learned RENAME TO over_domain;'], 'they build, verify, drop and rename');
SELECT is((SELECT count(*) FROM script WHERE statement ~ 'learned_bin_verify'),
          (SELECT count(*) FROM before JOIN pg_class ON oid = name::regclass WHERE relkind = 'i'),
          'every index that has pages is verified');

SET search_path = '';
SET standard_conforming_strings = off;
\o /dev/null
SELECT statement FROM script ORDER BY step \gexec
\o
RESET standard_conforming_strings;
RESET default_tablespace;
SET search_path = scratch, public, "Ext's home";

UPDATE before SET amname = 'learned_bin';
SELECT bag_eq('TABLE indexes', 'TABLE before', 'afterwards only the method differs');
SELECT is(checked_query('SELECT token FROM t ORDER BY token'), 500::int8, 'queries use the new indexes');

-- The way back, with what only an index of ours can have.
ALTER INDEX plain SET (leaf = splay, bins = 8);
ALTER TABLE unlogged ALTER k SET NOT NULL;
SET client_min_messages = error;
CREATE UNIQUE INDEX identity ON unlogged USING learned_bin (k);
ALTER TABLE unlogged REPLICA IDENTITY USING INDEX identity;
INSERT INTO before SELECT * FROM indexes WHERE name = 'identity';
CREATE TEMP TABLE back AS SELECT * FROM learned_bin_undo() WHERE index::text !~ '^__tcache__';
SELECT is((SELECT count(statements) FROM back), (SELECT count(*) FROM before WHERE parent IS NULL),
          'each index but a partition has a way back');
SELECT results_eq($$SELECT unnest(statements) FROM back WHERE index = 'over_domain'::regclass$$, ARRAY[
  'CREATE INDEX CONCURRENTLY over_domain_btree ON scratch.t USING btree (id);',
  'DROP INDEX CONCURRENTLY scratch.over_domain;',
  'ALTER INDEX scratch.over_domain_btree RENAME TO over_domain;'], 'which builds, drops and renames');
SELECT is(array_agg(statements IS NULL), '{t}', 'a partition has none of its own') FROM learned_bin_undo('local_all')
WHERE index = 'local_all_half_idx'::regclass;
\o /dev/null
SELECT unnest(statements) FROM back \gexec
\o
UPDATE before SET amname = 'btree';
SELECT bag_eq('TABLE indexes', 'TABLE before', 'and then all is as it was');
ALTER TABLE unlogged ADD EXCLUDE USING learned_bin (k WITH =);
SELECT is(array_agg(statements IS NULL), '{t}', 'a constraint''s index has no statements') FROM learned_bin_undo('unlogged');

-- A partition that is newer than the statements.
CREATE INDEX local_k ON local (k DESC);
CREATE TEMP TABLE stale AS SELECT statements FROM learned_bin_candidates('local') WHERE index = 'local_k'::regclass;
CREATE TABLE local_new PARTITION OF local FOR VALUES IN (0);
\o /dev/null
SELECT unnest(statements) FROM stale \gexec
\o
SELECT is(count(*), 3::int8, 'a partition added meanwhile gets its index too')
FROM indexes WHERE 'local_k' IN (name, parent) AND amname = 'learned_bin' AND indisvalid;

-- A search path in which built-in names mean something else.
CREATE SCHEMA shadow;
CREATE FUNCTION shadow.trap(oid, oid) RETURNS bool LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RAISE 'trapped'; END$$;
CREATE FUNCTION shadow.trap(int8, int4) RETURNS bool LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RAISE 'trapped'; END$$;
CREATE FUNCTION shadow.abs(int8) RETURNS int8 LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RAISE 'trapped'; END$$;
CREATE OPERATOR shadow.= (FUNCTION = shadow.trap, LEFTARG = oid, RIGHTARG = oid);
CREATE OPERATOR shadow.> (FUNCTION = shadow.trap, LEFTARG = int8, RIGHTARG = int4);
CREATE DOMAIN shadow.regclass AS int4;
CREATE TABLE shadow.pg_index ();
CREATE INDEX shadowed ON t (abs(k)) WHERE half(k) > 5;
SELECT replace(pg_get_indexdef('shadowed'::regclass), 'btree', 'learned_bin') AS wanted \gset
SET search_path = shadow, pg_catalog;
\o /dev/null
SELECT unnest(statements) FROM "Ext's home".learned_bin_candidates('scratch.t') \gexec
\o
SET search_path = scratch, public;
SELECT is(pg_get_indexdef('shadowed'::regclass), :'wanted', 'a search path that hides built-ins changes no meaning');

SELECT * FROM finish();
DROP TABLE t, parted, script, stale CASCADE;
DROP TABLESPACE "Other space";
