-- A change of an INCLUDE column's type keeps every value.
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
  SELECT i AS k, i % 2 = 0 AS byte, (-i)::oid AS class, noise(i) AS place, md5(i::text)::uuid AS token,
         i::text AS word
  FROM generate_series(1, 2000) i;
CREATE INDEX t_k ON t USING learned_bin (k) INCLUDE (byte, class, place, token) WITH (leaf = :leaf);
CREATE INDEX t_word ON t USING learned_bin (word) INCLUDE (byte, class, place, token);
CREATE FUNCTION checked() RETURNS int8 LANGUAGE sql AS $$
  SELECT learned_bin_verify('t_k', true), learned_bin_verify('t_word', true);
  SELECT checked_query('SELECT word, byte::text, class::text, place::text, token::text FROM t WHERE word > ''''');
  SELECT checked_query('SELECT k, byte::text, class::text, place::text, token::text FROM t ORDER BY k');
$$;

SELECT pg_relation_filenode('t_k') AS file \gset
ALTER TABLE t ALTER byte TYPE "char" USING byte::"char", ALTER class TYPE regclass,
              ALTER place TYPE pg_lsn USING place::pg_lsn, ALTER token TYPE token USING token::token;
SELECT pg_relation_filenode('t_k') = :file AS kept_its_file, checked();
INSERT INTO t SELECT i, (i % 256 - 128)::"char", 'pg_class', 'FFFFFFFF/1', md5(i::text)::token, i
FROM generate_series(2001, 3000) i;
SELECT checked();
REINDEX INDEX t_k;
SELECT checked();
VACUUM FULL t;
SELECT checked();
CREATE TABLE copy (LIKE t INCLUDING INDEXES);
TRUNCATE t;
SELECT checked();

-- These rewrite the table. The longer types then take t_k to the general family.
CREATE TYPE mood AS ENUM ('low', 'high');
INSERT INTO t (k, word) SELECT i, i FROM generate_series(1, 100) i;
ALTER TABLE t ALTER byte TYPE mood USING (enum_range(NULL::mood))[k % 3], ALTER place TYPE money USING -k;
SELECT checked();
ALTER INDEX t_k RESET (leaf);
ALTER TABLE t ALTER token TYPE interval USING k * interval '1 day', ALTER class TYPE text USING k;
SELECT checked();

-- A partitioned index that has no partition yet, in a session that has not loaded the module.
CREATE TABLE parted (k int8, note int4) PARTITION BY RANGE (k);
CREATE INDEX ON parted USING learned_bin (k) INCLUDE (note);
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
ALTER TABLE parted ALTER note TYPE numeric;
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted VALUES (1, 1.50);
SELECT checked_query('SELECT k, note::text FROM part WHERE k = 1');

DROP CAST (bool AS "char");
DROP CAST (int8 AS pg_lsn);
