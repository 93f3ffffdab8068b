-- A change of an INCLUDE column's type either works whole or is refused.
\i sql/include/setup.sql

\pset format unaligned
\pset tuples_only on
-- Types that need no rewrite when a column changes to them, one for each layout.
CREATE CAST (bool AS "char") WITHOUT FUNCTION;
CREATE CAST (int8 AS pg_lsn) WITHOUT FUNCTION;
SET client_min_messages = warning;
CREATE TYPE token;
CREATE FUNCTION token_in(cstring) RETURNS token LANGUAGE internal STRICT IMMUTABLE AS 'uuid_in';
CREATE FUNCTION token_out(token) RETURNS cstring LANGUAGE internal STRICT IMMUTABLE AS 'uuid_out';
CREATE TYPE token (INPUT = token_in, OUTPUT = token_out, LIKE = uuid);
RESET client_min_messages;
CREATE CAST (uuid AS token) WITHOUT FUNCTION;

CREATE TABLE t AS
  SELECT i AS k, i % 2 = 0 AS byte, (-i)::oid AS class, noise(i) AS place, md5(i::text)::uuid AS token
  FROM generate_series(1, 2000) i;
CREATE INDEX t_k ON t USING learned_bin (k) INCLUDE (byte, class, place, token) WITH (leaf = :leaf);
CREATE FUNCTION checked() RETURNS int8 LANGUAGE sql AS $$
  SELECT learned_bin_verify('t_k', true);
  SELECT checked_query('SELECT k, byte::text, class::text, place::text, token::text FROM t ORDER BY k');
$$;

SELECT pg_relation_filenode('t_k') AS file \gset
ALTER TABLE t ALTER byte TYPE "char" USING byte::"char", ALTER class TYPE regclass,
              ALTER place TYPE pg_lsn USING place::pg_lsn, ALTER token TYPE token USING token::token;
SELECT pg_relation_filenode('t_k') = :file AS kept_its_file, checked();
INSERT INTO t SELECT i, (i % 256 - 128)::"char", 'pg_class', 'FFFFFFFF/1', md5(i::text)::token
FROM generate_series(2001, 3000) i;
SELECT checked();
REINDEX INDEX t_k;
SELECT checked();
VACUUM FULL t;
SELECT checked();
CREATE TABLE copy (LIKE t INCLUDING INDEXES);
TRUNCATE t;
SELECT checked();

-- Any type that is passed by value will do, and no longer one.
CREATE TYPE mood AS ENUM ('low', 'high');
INSERT INTO t SELECT generate_series(1, 100);
ALTER TABLE t ALTER byte TYPE mood USING (enum_range(NULL::mood))[k % 3], ALTER place TYPE money USING -k;
SELECT checked();
SELECT outcome('ALTER TABLE t ALTER token TYPE interval USING NULL');
SELECT outcome('ALTER TABLE t ALTER class TYPE text');

-- No build checks a partitioned index that has no partition yet.
CREATE TABLE parted (k int8, note int4, a uuid, b uuid, word text) PARTITION BY RANGE (k);
CREATE INDEX ON parted USING learned_bin (k) INCLUDE (note, a, a, a, a, b, b, b) WITH (leaf = :leaf);
SELECT outcome('CREATE INDEX ON parted USING learned_bin (k) INCLUDE (word)');
SELECT outcome('CREATE INDEX ON parted (k) INCLUDE (word)');
SELECT outcome('ALTER TABLE parted ALTER note TYPE text');
SELECT outcome('ALTER TABLE parted ALTER note TYPE uuid USING NULL');
-- The module is loaded in time to refuse it.
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SELECT outcome('ALTER TABLE parted ALTER note TYPE numeric');
ALTER TABLE parted ALTER note TYPE regclass;
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted VALUES (1, 'pg_class');
SELECT checked_query('SELECT k, note::text FROM part WHERE k = 1');

DROP CAST (bool AS "char");
DROP CAST (int8 AS pg_lsn);
