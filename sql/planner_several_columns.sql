-- Boolean columns match as a btree's do, and the cost of a scan depends on how far it can skip.
\i sql/include/setup.sql

CREATE UNLOGGED TABLE flags WITH (autovacuum_enabled = off) AS
SELECT nullif(i % 3, 2) = 1 AS flag, i % 10 AS tenant, i AS k FROM generate_series(1, 600) i;
CREATE INDEX flags_key ON flags USING learned_bin (flag) WITH (leaf = :leaf);
-- The module is loaded in the middle of planning this.
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT k FROM flags WHERE flag ORDER BY flag;
RESET enable_seqscan;

CREATE VIEW conditions AS
SELECT unnest('{flag,NOT flag,flag = true,flag = false,flag <> true,flag IS TRUE,flag IS FALSE}'::text[]) AS condition;
SELECT condition, checked_query('SELECT k FROM flags WHERE ' || condition, 'Index Scan', 'Bitmap Index Scan') FROM conditions;
DROP INDEX flags_key;
CREATE INDEX flags_key ON flags USING learned_bin (tenant, flag DESC, k) WITH (leaf = :leaf);
SELECT condition, checked_query(format('SELECT k FROM flags WHERE tenant = 4 AND %s ORDER BY k DESC', condition)),
       checked_query(format('SELECT k FROM flags WHERE %s ORDER BY tenant, k', condition))
FROM conditions;
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT * FROM flags WHERE flag AND (tenant, k) > (4, 300) ORDER BY tenant, k LIMIT 3;
SELECT * FROM flags WHERE flag AND (tenant, k) > (4, 550) ORDER BY tenant, k LIMIT 3;
RESET enable_seqscan;

-- The rival index finds 300 rows in a few pages, and a skip finds one.
CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
SELECT i % 3 AS few, noise_below(10000, i) AS many, i AS k, -i AS j, i / 300 AS rival FROM generate_series(1, 30000) i;
CREATE INDEX by_rival ON t USING learned_bin (rival) WITH (leaf = :leaf);
CREATE INDEX after_few ON t USING learned_bin (few, k) WITH (leaf = :leaf);
CREATE INDEX after_many ON t USING learned_bin (many, j) WITH (leaf = :leaf);
ANALYZE t;
SELECT condition, scans_of('SELECT * FROM t WHERE ' || condition)
FROM unnest(ARRAY['k = 5000', 'k = 5000 AND rival BETWEEN 10 AND 19', 'j = -5000 AND rival BETWEEN 10 AND 19',
                  'many < 20 AND j = -5000 AND rival BETWEEN 10 AND 19']) condition;

CREATE FUNCTION cost_of(condition text) RETURNS float8 LANGUAGE sql SET enable_seqscan = off
  RETURN (plan_of('SELECT * FROM t WHERE ' || condition, 'COSTS ON') -> 'Total Cost')::float8;
SELECT cost_of('j = -5000') > 5 * cost_of('k = 5000') AS many_values_cost_more,
       cost_of('j = -5000') < cost_of('many >= 0') AS but_less_than_every_row,
       cost_of('k = 5000') > cost_of('few = 2 AND k = 5000') AS skips_are_not_free;

-- A unique index promises one row only for all of its key.
DROP INDEX after_few;
SET client_min_messages = error;
CREATE UNIQUE INDEX whole_key ON t USING learned_bin (few, k) WITH (leaf = :leaf);
RESET client_min_messages;
SET enable_seqscan = off;
SET enable_indexscan = off;
SELECT condition, (node -> 'Total Cost')::float8 < 10 AS one_lookup
FROM unnest('{few = 2,few = 2 AND k = 5000}'::text[]) condition,
     nodes_of(plan_of('SELECT * FROM t WHERE ' || condition, 'COSTS ON')) node
WHERE node ? 'Index Name';
