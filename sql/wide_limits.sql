-- Wide keys take 32 columns and 128 bytes. Longer ones are of the general family, which has no splay leaves.
\i sql/include/setup.sql

\pset format unaligned
\pset tuples_only on
CREATE FUNCTION listed(pattern text, first int4, last int4) RETURNS text LANGUAGE sql
  RETURN (SELECT string_agg(format(pattern, i), ', ' ORDER BY i) FROM generate_series(first, last) i);
-- The rows differ only in their last columns, which makes fences as long as they can be, or else in all.
SELECT
  listed('nullif(noise(CASE WHEN i > 1500 OR %1$s = 32 THEN i ELSE 0 END, %1$s) >> 40, i)::float4 AS r%1$s', 1, 32) AS reals,
  listed('md5((%1$s * CASE WHEN i > 1500 OR %1$s = 8 THEN i ELSE 0 END)::text)::uuid AS u%1$s', 1, 8) AS uuids \gset
CREATE TABLE t AS SELECT i % 2 = 0 AS flag, :reals, :uuids FROM generate_series(1, 3000) i;
CREATE TABLE spare AS TABLE t;

CREATE FUNCTION rows_indexed(keys text, included text DEFAULT NULL, leaf text DEFAULT leaf()) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  rows int8;
BEGIN
  TRUNCATE t;
  INSERT INTO t SELECT * FROM spare WHERE flag;
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (%s) %s WITH (leaf = %s, fillfactor = 10)',
                 keys, 'INCLUDE (' || included || ')', leaf);
  INSERT INTO t SELECT * FROM spare WHERE NOT flag;
  PERFORM learned_bin_rebuild('t_k'), learned_bin_verify('t_k', true),
          checked_query(format('SELECT %s FROM t ORDER BY %1$s', keys));
  rows := checked_query(format('SELECT %s FROM t', concat_ws(', ', keys, included)), 'Index Only Scan');
  DROP INDEX t_k;
  RETURN rows;
END $$;
SELECT rows_indexed(listed('r%s', 1, 32)), rows_indexed(listed('u%s', 1, 8)),
       rows_indexed('r32', listed('r%s', 1, 31)), rows_indexed('u8', listed('u%s', 1, 7));

SELECT rows_indexed(listed('u%s', 1, 8) || ', flag', NULL, 'bfe'), rows_indexed(listed('u%s', 1, 8), 'flag', 'bfe'),
       rows_indexed('flag', listed('u%s', 1, 8), 'bfe'), rows_indexed(listed('r%s', 1, 24) || ', ' || listed('u%s', 1, 8), NULL, 'bfe');
SELECT left(outcome(format('CREATE INDEX u ON t USING learned_bin (%s) WITH (leaf = splay)', columns)), 41)
FROM unnest(ARRAY[listed('u%s', 1, 8), listed('u%s', 1, 8) || ', flag']) columns;
SELECT outcome(format('CREATE INDEX ON t USING learned_bin (%s, flag)', listed('r%s', 1, 32)));

-- A change of type takes an index from one family to the other, and back.
CREATE INDEX t_k ON t USING learned_bin (u1, u2, u3, u4, u5, u6, u7, r1, r2, r3) INCLUDE (r4);
CREATE FUNCTION checked() RETURNS int8 LANGUAGE sql AS $$
  SELECT learned_bin_verify('t_k', true);
  SELECT checked_query('SELECT u1, u7, r1, r4 FROM t', 'Index Only Scan');
$$;
ALTER TABLE t ALTER r1 TYPE float8;
SELECT checked();
ALTER TABLE t ALTER r1 TYPE float4;
SELECT checked();

-- A domain is as wide as its type.
CREATE DOMAIN token AS uuid;
CREATE DOMAIN inner_token AS token;
CREATE DOMAIN label AS text;
CREATE TABLE domains (token inner_token, label label, address macaddr8, class regclass);
SELECT columns, left(outcome(format('CREATE INDEX u ON domains USING learned_bin %s WITH (leaf = splay)', columns)), 41)
FROM unnest(ARRAY['(token) INCLUDE (token)', '(token) INCLUDE (label)', '(token) INCLUDE (address)',
                  '(class, token)']) columns;
