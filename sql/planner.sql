-- With default settings the planner uses the index where it pays, as it would a btree.
\i sql/include/setup.sql

\i sql/include/planner_tables.sql

CREATE TABLE twin AS TABLE learned;
ALTER TABLE twin ALTER k SET STATISTICS 400;
CREATE INDEX twin_k ON twin (k);
CALL await_older_snapshots();
VACUUM ANALYZE twin;

EXPLAIN (COSTS OFF) SELECT * FROM learned WHERE k = 5;
EXPLAIN (COSTS OFF) SELECT * FROM twin WHERE k = 5;
EXPLAIN (COSTS OFF) SELECT * FROM learned WHERE k BETWEEN 500 AND 600;
EXPLAIN (COSTS OFF) SELECT * FROM twin WHERE k BETWEEN 500 AND 600;
EXPLAIN (COSTS OFF) SELECT k FROM learned ORDER BY k DESC LIMIT 10;
EXPLAIN (COSTS OFF) SELECT k FROM twin ORDER BY k DESC LIMIT 10;

SELECT query, scans, scans = replace(scans_of(format(query, 'twin')), 'twin', 'learned') AS as_btree
FROM queries, scans_of(format(query, 'learned')) scans;

-- The index has a fraction of a btree's pages, but its rows are worth as many workers.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL enable_seqscan = off;
SELECT tab, jsonb_path_query_first(plan_of(format('SELECT sum(sqrt(k)) FROM %s WHERE k < 75000', tab)),
                                   '$.**."Workers Planned"') AS workers,
       scans_of(format('SELECT sum(sqrt(k)) FROM %s WHERE k < 75000', tab))
FROM unnest('{learned,twin}'::text[]) tab;
COMMIT;

-- Plans made without the parameters' values.
SET plan_cache_mode = force_generic_plan;
PREPARE point (int4) AS SELECT id FROM learned WHERE k = $1;
PREPARE span (int8, int8) AS SELECT count(id) FROM learned WHERE k BETWEEN $1 AND $2;
PREPARE list (int8[]) AS SELECT k FROM learned WHERE k = ANY ($1) ORDER BY k DESC;
PREPARE next_page (int8) AS SELECT k, id FROM learned WHERE k > $1 ORDER BY k LIMIT 2;
SELECT statement, scans_of('EXECUTE ' || statement)
FROM unnest(ARRAY['point (1)', 'span (1, 2)', $$list ('{1}')$$, 'next_page (1)']) statement;
EXECUTE point (7919);
EXECUTE point (NULL);
EXECUTE span (10, 19);
EXECUTE list ('{3,-1,99999}');
EXECUTE next_page (7917);
RESET plan_cache_mode;

-- A table in key order is read through the index for a far wider range; by an expression too.
CREATE TABLE ordered AS SELECT id::int8 AS k, padding FROM learned ORDER BY id LIMIT 30000;
CREATE INDEX ordered_k ON ordered USING learned_bin (k DESC) WITH (leaf = :leaf);
CREATE INDEX ordered_half ON ordered USING learned_bin ((k / 2)) WITH (leaf = :leaf);
ANALYZE ordered;
SELECT scans_of('SELECT * FROM ordered WHERE k < 6000') AS plain,
       scans_of('SELECT * FROM ordered WHERE k / 2 < 3000') AS expression;

-- The rows of a partial index lie scattered, so reading all of it loses to two searches.
CREATE TABLE sparse AS
  SELECT n AS a, n AS b, n % 26 AS c, repeat('x', 200) AS padding FROM generate_series(1, 1000) n;
CREATE INDEX sparse_a ON sparse USING learned_bin (a) WITH (leaf = :leaf) WHERE c = 1;
CREATE INDEX sparse_b ON sparse USING learned_bin (b) WITH (leaf = :leaf) WHERE c < 2;
ANALYZE sparse;
SELECT scans_of('SELECT * FROM sparse WHERE (a = 11 OR b = 0) AND c = 1');

-- A table of one page is not worth an index.
CREATE INDEX ON small USING learned_bin (probe) WITH (leaf = :leaf);
SELECT scans_of('SELECT * FROM small WHERE probe = 1000');
