-- Row comparisons seek, and give a sequential scan's rows in its order.
\i sql/include/setup.sql

CREATE FUNCTION pieces_of(query text) RETURNS int8 LANGUAGE sql
  RETURN (SELECT count(*) FROM nodes_of(plan_of(query)) node WHERE node ? 'Index Cond');

-- An error unless the answer is right.
CREATE FUNCTION sought(query text, OUT rows int8, OUT pieces int8, OUT sorts bool, OUT discarded int8)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
DECLARE
  plan jsonb := measured_plan_of(summary_of(query));
  expected record := answer(query, 'Seq Scan');
  digest numeric;
BEGIN
  EXECUTE summary_of(query) INTO rows, digest;
  IF (rows, digest) IS DISTINCT FROM (expected.rows, expected.digest) THEN
    RAISE 'wrong answer for: %', query;
  END IF;
  sorts := plan @? 'strict $.** ? (@."Node Type" like_regex "Sort")';
  SELECT count(*) FILTER (WHERE node ? 'Index Cond'), sum((node -> 'Rows Removed by Filter')::int8)
  INTO pieces, discarded FROM nodes_of(plan) node;
END $$;

CREATE FUNCTION sought(template text, VARIADIC conditions text[])
RETURNS TABLE (condition text, rows int8, pieces int8, sorts bool, discarded int8) LANGUAGE sql AS $$
  SELECT condition, sought.* FROM unnest(conditions) condition, sought(format(template, condition))
$$;

CREATE TABLE t WITH (autovacuum_enabled = off) AS
SELECT nullif(i % 8, 7) AS a, nullif(i / 8 % 10, 9)::int8 AS b, nullif(i / 80, 9)::int2 AS c, i::text AS note
FROM generate_series(0, 799) i;
CREATE INDEX t_abc ON t USING learned_bin (a, b, c) WITH (leaf = :leaf);
ANALYZE t;

EXPLAIN (COSTS OFF) SELECT a, b FROM t WHERE (a, b) > (3, 4) ORDER BY a, b LIMIT 5;
SELECT * FROM sought('SELECT a, b, c FROM t WHERE %s ORDER BY a, b, c',
  '(a, b) > (3, 4)', '(a, b, c) >= (3, 4, 5)', '(a, b, c) < (3, 4, 5)', '(3, 4) >= (a, b)', '(a, 4) > (3, b)',
  '(a, b) > (3, NULL)', '(a, b) > (NULL, 4)', '(a, b) > ((SELECT 3), (SELECT 4))', $$(a, b, note) > (3, 4, '5')$$,
  'a = 3 AND (b, c) > (4, 5)', 'a IS NULL AND (b, c) > (4, 5)', 'b = 4 AND (a, c) > (3, 5)',
  'a IN (2, 3) AND (b, c) > (4, 5)', '(b, c) > (4, 5)', '(a, c) > (3, 5)', '(b, a) > (4, 3)', '(a, a) > (3, 2)',
  '(a, b) > (3, 2) AND (a, b) <= (3, 6)', '(a, b) > (2, 6) AND (a, b) <= (5, 2)', '(a, b) > (5, 2) AND (a, b) < (2, 6)',
  '(a, b, c) > (3, 2, (SELECT 1)) AND (a, b, c) < ((SELECT 3), 6, 4)', '(a, b) > (3, 4) AND (b, c) < (7, 2)',
  '(a, b) > (3, 4.5)', '(a, b) > (3, c)', '(a, b) > (3, 4 + (random() * 0)::int)', '(a, b) > (3 + (random() * 0)::int, 4)',
  '(a, b) > (3, 4) AND c = (SELECT max(x) FROM generate_series(0, b) x)');

-- Every operator, in both directions, whichever way each column runs.
CREATE FUNCTION matrix(key text, OUT queries int8, OUT exact bool) LANGUAGE plpgsql AS $$
DECLARE
  reversed text := (SELECT string_agg(name || CASE WHEN def ~ 'DESC' THEN '' ELSE ' DESC' END
    || CASE WHEN def ~ 'FIRST' OR def ~ 'DESC$' THEN ' NULLS LAST' ELSE ' NULLS FIRST' END, ', ')
    FROM string_to_table(key, ', ') def, left(def, 1) name);
BEGIN
  DROP INDEX t_abc;
  EXECUTE format('CREATE INDEX t_abc ON t USING learned_bin (%s) WITH (leaf = %s)', key, leaf());
  SELECT count(*), bool_and(pieces >= 2 AND NOT sorts AND discarded = 0) INTO queries, exact
  FROM unnest('{<,<=,>,>=}'::text[]) op, unnest(ARRAY[key, reversed]) sorting,
       unnest(ARRAY['(a, b, c) %s (3, 4, 5)', 'a = 3 AND (b, c) %s (4, 5)',
                    '(a, b) %s (3, 4) AND (a, b, c) < ((SELECT 5), 2, 7)']) condition,
       sought(format('SELECT * FROM t WHERE %s ORDER BY %s', format(condition, op), sorting));
END $$;
SELECT key, matrix.* FROM unnest(ARRAY['a DESC, b, c DESC', 'a NULLS FIRST, b DESC NULLS LAST, c', 'a, b, c']) key, matrix(key);

-- Parameters of a generic plan and of an outer row; a merge join.
SET plan_cache_mode = force_generic_plan;
PREPARE page (int4, int8, int2) AS SELECT a, b, c FROM t WHERE (a, b, c) > ($1, $2, $3) ORDER BY a, b, c LIMIT 3;
SELECT pieces_of('EXECUTE page (0, 0, 0)');
EXECUTE page (3, 8, 7);
EXECUTE page (3, NULL, 0);
RESET plan_cache_mode;
SELECT * FROM sought($$SELECT * FROM generate_series(0, 7) x,
  LATERAL (SELECT a, b, c FROM t WHERE (a, b, c) > (x, x + 2, 6) ORDER BY a, b, c LIMIT 4) page ORDER BY x, a, b, c$$);
BEGIN;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_nestloop = off;
SELECT rows, pieces FROM sought('SELECT * FROM t x JOIN t y USING (a, b) WHERE (x.a, x.b) > (5, 4) AND (y.a, y.b) > (5, 2)');
COMMIT;

-- Where a table must have one scan, only the first column seeks.
SELECT statement, pieces_of(statement) FROM unnest(ARRAY[
  'SELECT * FROM t WHERE (a, b) > (3, 4) ORDER BY a, b LIMIT 1',
  'SELECT * FROM t WHERE (a, b) > (3, 4) ORDER BY a, b LIMIT 1 FOR UPDATE',
  'DELETE FROM t WHERE (a, b) > (6, 4) AND b = 5',
  'DECLARE c CURSOR FOR SELECT * FROM t WHERE (a, b) > (3, 4) ORDER BY a, b',
  'SELECT * FROM t TABLESAMPLE SYSTEM (50) WHERE (a, b) > (3, 4) ORDER BY a, b LIMIT 1']) statement;
BEGIN;
DECLARE updatable CURSOR FOR SELECT * FROM t WHERE (a, b) > (3, 4) ORDER BY a, b, c;
FETCH updatable;
DELETE FROM t WHERE CURRENT OF updatable RETURNING *;
DECLARE limited CURSOR FOR SELECT * FROM t WHERE (a, b) > (4, 4) ORDER BY a, b, c LIMIT 100;
FETCH limited;
DELETE FROM t WHERE CURRENT OF limited RETURNING *;
ROLLBACK;
BEGIN;
\set query 'SELECT a, b, c FROM t WHERE (a, b, c) > (3, 8, 7) ORDER BY a, b, c LIMIT 20'
SELECT pieces_of('DECLARE c SCROLL CURSOR FOR ' || :'query');
DECLARE scrolling SCROLL CURSOR FOR :query;
FETCH 3 scrolling;
FETCH BACKWARD 3 scrolling;
FETCH 2 scrolling;
COMMIT;

-- Expressions, a partial index, and values that are equal without being the same.
CREATE TABLE f AS SELECT x, i FROM unnest('{-1,-0,0,1,NaN,NULL}'::float4[]) x, generate_series(1, 20) i;
CREATE INDEX ON f USING learned_bin (x, (-i)) WITH (leaf = :leaf) WHERE i > 2;
SELECT * FROM sought('SELECT i FROM f WHERE i > 2 AND %s ORDER BY x, -i', '(x, -i) > (0::float8, -9)', $$(x, -i) < ('NaN', -9)$$);
SELECT rows, pieces FROM sought('SELECT i FROM f WHERE (x, -i) > (0::float4, -9)');

-- The clocks skip from 02:00 to 03:00, so two local times are each instant of the next hour.
SET TimeZone = 'Europe/Berlin';
CREATE TABLE times AS SELECT at, at::timestamptz AS instant, i
FROM generate_series(timestamp '2024-03-31 01:00', '2024-03-31 05:00', '15 min') at, generate_series(1, 4) i;
CREATE INDEX ON times USING learned_bin (at, i) WITH (leaf = :leaf);
CREATE INDEX ON times USING learned_bin (instant, i) WITH (leaf = :leaf);
SELECT * FROM sought($$SELECT at, i FROM times WHERE (at, i) > (timestamptz '2024-03-31 03:15', 2) ORDER BY at, i$$);
SELECT * FROM sought($$SELECT instant, i FROM times WHERE (instant, i) > (timestamp '2024-03-31 02:15', 2) ORDER BY instant, i$$);

-- Only a leakproof comparison may come before a policy.
CREATE ROLE regress_learned_pager;
GRANT SELECT ON times TO regress_learned_pager;
ALTER TABLE times ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON times USING (i <> 3);
SET ROLE regress_learned_pager;
SELECT condition, rows, pieces FROM sought('SELECT at, i FROM times WHERE %s ORDER BY at, i',
  $$(at, i) > (timestamp '2024-03-31 04:00', 2)$$, $$(at, i) > (timestamptz '2024-03-31 04:00', 2)$$);
RESET ROLE;
DROP OWNED BY regress_learned_pager;
DROP ROLE regress_learned_pager;

-- Partitions that follow the order and that do not, pruned when the query starts.
CREATE TABLE parts (LIKE t) PARTITION BY RANGE (a);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (3);
CREATE TABLE middle (note text, c int2, b int8, a int4);
ALTER TABLE parts ATTACH PARTITION middle FOR VALUES FROM (3) TO (5);
CREATE TABLE high PARTITION OF parts FOR VALUES FROM (5) TO (7);
CREATE TABLE hashed (LIKE t) PARTITION BY HASH (c);
CREATE TABLE even PARTITION OF hashed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd PARTITION OF hashed FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parts USING learned_bin (a, b, c) WITH (leaf = :leaf);
CREATE INDEX ON hashed USING learned_bin (a, b, c) WITH (leaf = :leaf);
INSERT INTO parts SELECT * FROM t WHERE a IS NOT NULL;
INSERT INTO hashed TABLE t;
ANALYZE parts, hashed;
SELECT tab, sorting, sought.*
FROM unnest(ARRAY['parts', 'hashed', '(TABLE even UNION ALL TABLE odd) u']) tab,
     unnest(ARRAY['a, b, c', 'a DESC, b DESC, c DESC']) sorting,
     sought(format('SELECT note || a FROM %s WHERE %%s ORDER BY %s', tab, sorting), '(a, b) > (3, 4)',
            '(a, b) > (3, 4) AND a < (SELECT 5) AND c = (SELECT 2)');

-- The same under work that is done for each partition, in the order of an expression, and in workers.
CREATE INDEX ON hashed USING learned_bin ((-a), b) WITH (leaf = :leaf);
BEGIN;
SET LOCAL enable_partitionwise_join = on;
SET LOCAL enable_partitionwise_aggregate = on;
SELECT query, rows, pieces >= 4 AS in_pieces FROM unnest(ARRAY[
  'SELECT a, count(*) FROM parts WHERE (a, b) > (3, 4) GROUP BY a',
  'SELECT x.note, y.c FROM parts x JOIN parts y USING (a, b) WHERE (x.a, x.b) > (4, 7) AND (y.a, y.b) < (5, 1)',
  'SELECT a, b FROM hashed WHERE (-a, b) > (-3, 4) ORDER BY -a, b',
  'SELECT min(b) FROM hashed WHERE a = 3 AND (b, c) > (4, 8)']) query, sought(query);
SET LOCAL max_parallel_workers_per_gather = 1;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL min_parallel_index_scan_size = 0;
SELECT rows, pieces > 0 AS seeks, plan_of(query) @? '$.**."Workers Planned"' AS parallel
FROM format('SELECT * FROM parts WHERE (a, b) > (3, 4) AND a < (SELECT 6)') query, sought(query);
COMMIT;

-- With default settings a page costs a few buffers, wherever it starts, also just after loading.
CREATE UNLOGGED TABLE large WITH (autovacuum_enabled = off) AS
SELECT i / 20000 AS tenant, i AS k, i % 7 AS v FROM generate_series(0, 59999) i;
CREATE INDEX ON large USING learned_bin (tenant, k) WITH (leaf = :leaf);
CREATE INDEX ON large USING learned_bin (k) WITH (leaf = :leaf);
ANALYZE large;
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SELECT page, buffers_of(measured_plan_of(format('SELECT * FROM large WHERE %s LIMIT 20', page))) < 12 AS seeks
FROM unnest(ARRAY['(k, v) > (45000, 0) ORDER BY k, v', '(k, v) > (3000, 0) ORDER BY k, v',
                  '(k, v) < (15000, 0) ORDER BY k DESC, v DESC', '(tenant, k) > (0, 9000) ORDER BY tenant, k',
                  '(tenant, k) > (1, 39990) ORDER BY tenant, k', '(tenant, k) > (2, 50000) ORDER BY tenant, k',
                  '(tenant, k) < (0, 9000) ORDER BY tenant DESC, k DESC']) page;
SET learned_dict.enable_row_comparison = off;
SELECT pieces_of('SELECT * FROM large WHERE (tenant, k) > (1, 39990) ORDER BY tenant, k LIMIT 20');
