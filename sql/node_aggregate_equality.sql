-- An index may take values for equal that a query tells apart, and the other way round. Runs are used
-- only where it tells apart all that the query does, in the query's order.
\i sql/include/setup.sql

\set ECHO none
\i sql/include/node_checks.sql
\set ECHO all

CREATE FUNCTION read_by(VARIADIC queries text[]) RETURNS TABLE (query text, reads text, rows int4) LANGUAGE sql AS $$
  SELECT query, (SELECT coalesce(node ->> 'Reads', 'Counted') FROM custom_scans_of(plan) node), rows
  FROM unnest(queries) query, checked_run(query)
$$;

CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE COLLATION natural_order (provider = icu, locale = 'und');
CREATE UNLOGGED TABLE words WITH (autovacuum_enabled = off) AS
  SELECT i % 3 AS shelf, (ARRAY['a', 'A', 'b', 'B', 'c', NULL, 'Z'])[1 + i % 7] COLLATE "C" AS word,
         (ARRAY[1.0, 1.00, 2, 2.000, 3.5])[1 + i % 5] AS price
  FROM generate_series(1, 12000) i;
ALTER TABLE words ADD loose text COLLATE caseless;
UPDATE words SET loose = word;
CALL await_older_snapshots();
VACUUM ANALYZE words;
CALL favour('Aggregate');
SET cpu_operator_cost = 1;
SET cpu_index_tuple_cost = 10;

CREATE VIEW by_word AS SELECT * FROM read_by(
  'SELECT word, count(*) FROM words WHERE shelf = 1 GROUP BY word',
  'SELECT count(DISTINCT word) FROM words WHERE shelf = 1',
  'SELECT shelf, min(word), max(word) FROM words GROUP BY shelf');
CREATE INDEX words_index ON words USING learned_bin (shelf, word) WITH (leaf = :leaf);
TABLE by_word;
DROP INDEX words_index;
CREATE INDEX words_index ON words USING learned_bin (shelf, word COLLATE natural_order) WITH (leaf = :leaf);
TABLE by_word;
DROP INDEX words_index;
CREATE INDEX words_index ON words USING learned_bin (shelf, word COLLATE caseless) WITH (leaf = :leaf);
TABLE by_word;
DROP INDEX words_index;

-- Any of its equal values may stand for a group.
CREATE INDEX words_index ON words USING learned_bin (loose) WITH (leaf = :leaf);
SELECT * FROM read_by(
  'SELECT lower(loose COLLATE "C"), count(*) FROM words GROUP BY loose',
  'SELECT count(DISTINCT loose) FROM words',
  'SELECT count(DISTINCT loose COLLATE "C") FROM words',
  'SELECT loose COLLATE "C", count(*) FROM words GROUP BY 1',
  'SELECT lower(loose COLLATE "C"), sum(ascii(loose)) FROM words GROUP BY loose');
DROP INDEX words_index;

CREATE INDEX words_index ON words USING learned_bin (price) WITH (leaf = :leaf);
SELECT * FROM read_by(
  'SELECT price::float8, count(*) FROM words GROUP BY price',
  'SELECT price::float8, sum(price), avg(price) FROM words GROUP BY price',
  'SELECT count(DISTINCT price) FROM words',
  'SELECT count(DISTINCT price::text) FROM words',
  'SELECT count(DISTINCT price) FILTER (WHERE scale(price) > 1) FROM words',
  'SELECT price::float8, count(DISTINCT price) FILTER (WHERE scale(price) = 2) FROM words GROUP BY price');
