-- A long index-only scan puts rows into its node's slot itself. Nothing may show that but the time.
\i sql/include/setup.sql

CREATE TABLE t WITH (autovacuum_enabled = off) AS
  SELECT nullif(n % 700 - 350, 7) AS k, (n % 5 - 2)::int2 AS s, nullif(n % 3, 2) = 1 AS b,
         (4294967295 - n % 9)::oid AS o, ('{-0,0,NaN,-2.5,NULL}'::float4[])[n % 5 + 1] AS f,
         -(n % 11)::float8 AS d, CASE WHEN n % 13 > 0 THEN md5((n % 4)::text)::uuid END AS u
  FROM generate_series(1, 3000) n;
CALL await_older_snapshots();
VACUUM (FREEZE, ANALYZE) t;

CREATE FUNCTION checked_values(columns text, included text DEFAULT NULL) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  rows int8;
BEGIN
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (%s) %s WITH (leaf = %s)', columns,
                 'INCLUDE (' || included || ')', leaf());
  -- As text, which tells the two zeros apart.
  rows := checked_query(format('SELECT ROW(%s)::text FROM (SELECT %1$s FROM t OFFSET 0) _',
                               concat_ws(', ', replace(columns, ' DESC', ''), included)), 'Index Only Scan');
  DROP INDEX t_k;
  RETURN rows;
END $$;

SELECT columns, checked_values(columns)
FROM unnest('{k,s DESC,b,o,f,d,u,"u DESC, k, b DESC","f DESC, o DESC, s, d"}'::text[]) columns;
SELECT checked_values('s', 'u, f, o, b, k');

CREATE INDEX t_k ON t USING learned_bin (k, u) WITH (leaf = :leaf);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_sort = off;

-- The node's counts and the statistics, with and without the shortcut.
CREATE FUNCTION counts(query text, hints bool, OUT node jsonb, OUT buffers int8) LANGUAGE plpgsql
SET learned_dict.enable_executor_hints = on AS $$
DECLARE
  read int8 := pg_stat_get_xact_tuples_returned('t_k'::regclass);
  fetched int8 := pg_stat_get_xact_tuples_fetched('t_k'::regclass);
BEGIN
  PERFORM set_config('learned_dict.enable_executor_hints', hints::text, true);
  SELECT jsonb_build_object(
           'rows', (plan -> 'Actual Rows')::numeric::int8, 'refused', plan -> 'Rows Removed by Filter',
           'visits', plan -> 'Heap Fetches',
           'read', pg_stat_get_xact_tuples_returned('t_k'::regclass) - read,
           'fetched', pg_stat_get_xact_tuples_fetched('t_k'::regclass) - fetched), buffers_of(plan)
  INTO node, buffers FROM measured_plan_of(query) plan WHERE plan ->> 'Node Type' = 'Index Only Scan';
END $$;

\set filtered 'SELECT u, k + 1 FROM t WHERE k % 3 = 0 ORDER BY k'
SELECT count(*) FROM (:filtered) warming;
SELECT direct.node, direct.node = usual.node AS as_usual,
       direct.buffers = usual.buffers + 1 AS pins_the_map_itself
FROM counts(:'filtered', false) usual, counts(:'filtered', true) direct;

-- Rows that the map does not vouch for, some of which are not visible.
BEGIN;
DELETE FROM t WHERE ctid < '(5,0)' AND s = 1;
SELECT direct.node = usual.node AS as_usual, (direct.node -> 'visits')::int4 BETWEEN 300 AND 2000 AS visits_some
FROM counts(:'filtered', false) usual, counts(:'filtered', true) direct;
SELECT checked_query('SELECT k, u FROM t ORDER BY k DESC, u DESC', 'Index Only Scan') < 3000 AS right_rows;
ROLLBACK;

-- Entries of dead rows are marked, so the next scan does not read them.
BEGIN;
INSERT INTO t (k) SELECT n FROM generate_series(100, 199) n;
ROLLBACK;
SELECT (counts(:'filtered', true)).node -> 'read' AS read FROM generate_series(1, 2);

-- A cursor turns round within a batch, and knows its row.
BEGIN;
DECLARE rows SCROLL CURSOR FOR SELECT k FROM t WHERE k IS NOT NULL ORDER BY k;
MOVE 2000 IN rows;
FETCH 6 FROM rows;
FETCH BACKWARD 8 FROM rows;
SELECT k FROM t WHERE k IS NOT NULL ORDER BY k + 0 OFFSET 1997 LIMIT 9;
DELETE FROM t WHERE CURRENT OF rows RETURNING k;
ROLLBACK;

-- A merge join goes back to its marks, and a nested loop starts again.
SET enable_hashjoin = off;
SET enable_material = off;
SET enable_memoize = off;
SET learned_dict.enable_join = off;
\set pairs 'SELECT a.k, a.u, b.u FROM t a JOIN t b USING (k)'
SET enable_nestloop = off;
SELECT scans_of(:'pairs'), checked_query(:'pairs', 'Index Only Scan');
RESET enable_nestloop;
SET enable_mergejoin = off;
SELECT checked_query('SELECT k, u, n FROM generate_series(-300, 300, 50) n,
                      LATERAL (SELECT k, u FROM t WHERE k BETWEEN n AND n + 30 OFFSET 0) _', 'Index Only Scan');
