-- LearnedBinJoin to partitions and heirs: each key is searched for only where it can be.
\i sql/include/setup.sql
\set ECHO none
\i sql/include/node_checks.sql
\set ECHO all

CREATE UNLOGGED TABLE source AS SELECT i AS id, i * 7919::int8 % 12000 AS k, i % 4 AS j, 'row ' || i AS label FROM generate_series(1, 12000) i;
CREATE UNLOGGED TABLE probes AS
  SELECT i AS pid, CASE WHEN i % 100 > 0 THEN noise_below(14000, i / 2)::int4 END AS p, i % 5 AS q FROM generate_series(1, 1200) i;
ANALYZE probes;

-- Every other partition has its columns in another order.
CREATE PROCEDURE partition(tab text, method text, VARIADIC bounds text[]) LANGUAGE plpgsql AS $$
BEGIN
  IF method IS NOT NULL THEN
    EXECUTE format('CREATE TABLE %s (LIKE source) PARTITION BY %s', tab, method);
  END IF;
  FOR i IN 1..cardinality(bounds) LOOP
    EXECUTE format('CREATE UNLOGGED TABLE %s_%s WITH (autovacuum_enabled = off) AS SELECT %s FROM source LIMIT 0;
                    ALTER TABLE %1$s ATTACH PARTITION %1$s_%2$s %4$s',
                   tab, i, CASE i % 2 WHEN 0 THEN 'label, j, k, id' ELSE '*' END, regexp_replace(bounds[i], '^(?!DEFAULT)', 'FOR VALUES '));
  END LOOP;
END $$;
\set halves '''WITH (MODULUS 2, REMAINDER 0)'', ''WITH (MODULUS 2, REMAINDER 1)'''
CALL partition('hashed', 'HASH (k)', 'WITH (MODULUS 2, REMAINDER 0)', 'WITH (MODULUS 4, REMAINDER 1)', 'WITH (MODULUS 4, REMAINDER 3)');
-- No partition takes keys from 12,500, and one is empty.
CALL partition('ranged', 'RANGE (k)', 'FROM (MINVALUE) TO (3000)', 'FROM (3000) TO (12000)', 'FROM (12000) TO (12500)');
CALL partition('listed', 'LIST (j)', 'IN (0, NULL)', 'IN (1)', 'DEFAULT');
CALL partition('paired', 'RANGE (j, k)', 'FROM (0, 0) TO (1, 6000)', 'FROM (1, 6000) TO (2, MAXVALUE)', 'DEFAULT');
CALL partition('by_expression', 'HASH ((k + 1))', :halves);
-- Ranges of id, of which the later is hashed by k.
CALL partition('nested', 'RANGE (id)', 'FROM (0) TO (4000)');
CALL partition('late', 'HASH (k)', :halves);
ALTER TABLE nested ATTACH PARTITION late DEFAULT;
CREATE UNLOGGED TABLE elder AS SELECT * FROM source WHERE id % 2 = 0;
CREATE UNLOGGED TABLE younger AS SELECT label, j, k, id, 1 AS more FROM source WHERE id % 3 = 0;
ALTER TABLE younger INHERIT elder;
CREATE INDEX ON elder USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON younger USING learned_bin (k DESC) INCLUDE (id) WITH (leaf = :leaf);
SELECT format('INSERT INTO %s TABLE source; CREATE INDEX ON %1$s USING learned_bin (%s) WITH (leaf = %s)', tab,
              CASE tab WHEN 'by_expression' THEN '(k + 1)' ELSE 'k' END, leaf())
FROM unnest('{hashed,ranged,listed,paired,by_expression,nested}'::text[]) tab \gexec
CALL await_older_snapshots();
VACUUM ANALYZE hashed, ranged, listed, paired, by_expression, nested, elder, younger;

CALL favour('Join');
EXPLAIN (COSTS OFF) SELECT pid, label FROM probes JOIN hashed ON k = p WHERE k > 5;

-- Searches as the indexes count them, in hundreds. The probes have about 600 keys, and 1,200 pairs of p and q.
CREATE FUNCTION searches_so_far() RETURNS int8 LANGUAGE sql
  RETURN (SELECT sum(pg_stat_get_xact_numscans(oid)) FROM pg_class WHERE relkind = 'i' AND relnamespace = 'scratch'::regnamespace);
CREATE FUNCTION tried(VARIADIC queries text[]) RETURNS TABLE (query text, nodes text, rows int4, searches int4) LANGUAGE plpgsql AS $$
BEGIN
  FOREACH query IN ARRAY queries LOOP
    SELECT node_names_of(run.plan), run.rows INTO nodes, rows FROM checked_run(query) run;
    searches := searches_so_far();
    PERFORM count(*) FROM rows_of(query);
    searches := CASE WHEN nodes = 'Join' THEN round((searches_so_far() - searches) / 100.0) END;
    RETURN NEXT;
  END LOOP;
END $$;

SELECT * FROM tried(
  'SELECT * FROM probes JOIN hashed ON k = p',
  'SELECT pid, k FROM probes JOIN hashed ON k = p + 1',
  'SELECT hashed, hashed.ctid, hashed.tableoid FROM probes JOIN hashed ON k = p',
  'SELECT * FROM probes LEFT JOIN ranged ON k = p',
  'SELECT * FROM probes LEFT JOIN (SELECT k, 1 AS one, id IS NULL FROM ranged) _ ON k = p',
  'SELECT * FROM probes JOIN by_expression ON k + 1 = p',
  'SELECT * FROM probes JOIN listed ON k = p',
  'SELECT * FROM probes JOIN listed ON k = p AND j = q',
  'SELECT * FROM probes LEFT JOIN listed ON k = p AND j = nullif(q, 1)::int2',
  'SELECT * FROM probes JOIN paired ON k = p AND j = q',
  'SELECT * FROM probes JOIN nested ON k = p',
  'SELECT * FROM probes JOIN elder ON k = p',
  'SELECT pid, id FROM probes JOIN elder ON k = p',
  'SELECT * FROM probes WHERE EXISTS (SELECT FROM nested WHERE k = p AND label > q::text)',
  'SELECT * FROM probes WHERE NOT EXISTS (SELECT FROM listed WHERE k = p)',
  'SELECT * FROM probes WHERE NOT EXISTS (SELECT FROM hashed WHERE k = p AND j > q)');

-- The setting holds here too.
SET enable_partition_pruning = off;
SELECT * FROM tried('SELECT * FROM probes JOIN hashed ON k = p');
RESET enable_partition_pruning;

-- The table's own conditions prune when the query is planned, when it starts and each time that it runs.
SELECT * FROM tried(
  'SELECT * FROM probes JOIN listed ON k = p WHERE j = 1',
  'SELECT * FROM probes JOIN ranged ON k = p WHERE k < 3000',
  'SELECT * FROM probes JOIN listed ON k = p WHERE j = length(current_schema) - 6',
  'SELECT * FROM probes LEFT JOIN listed ON k = p AND j = (SELECT 1)',
  'SELECT * FROM probes LEFT JOIN ranged ON k = p AND k > (SELECT 13000)',
  'SELECT i, (SELECT sum(id) FROM probes JOIN listed ON k = p WHERE j = i) FROM generate_series(0, 2) i',
  'SELECT i, (SELECT count(*) FROM (SELECT label FROM probes JOIN nested ON k = p LIMIT 9 ^ i) _) FROM generate_series(1, 4) i');
SELECT node_names_of(plan), rows
FROM checked_run('SELECT * FROM probes LEFT JOIN ranged ON k = p AND k >= $1', '{"(5000)","(0)","(13000)","(NULL)"}');

-- A nested loop would rule out partitions by these conditions, and the node cannot.
SELECT * FROM tried(
  'SELECT * FROM probes JOIN listed ON k = p AND j > q',
  'SELECT * FROM probes JOIN paired ON k = p WHERE j = 1');
-- A filter after an outer join must see the partners in every partition.
SELECT rows FROM tried('SELECT * FROM probes LEFT JOIN listed ON k = p WHERE coalesce(j, q) = q');

-- Workers, and a cursor that goes back.
BEGIN;
\set joined 'SELECT pid, label FROM probes JOIN nested ON k = p'
DECLARE pairs SCROLL CURSOR FOR :joined;
SELECT array_agg(line ORDER BY place) AS forward FROM rows_of('FETCH ALL FROM pairs') WITH ORDINALITY _(line, place) \gset
SELECT count(*), array_agg(line ORDER BY place DESC) = :'forward' AS same
FROM rows_of('FETCH BACKWARD ALL FROM pairs') WITH ORDINALITY _(line, place);
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL cpu_tuple_cost = 1;
SELECT node_names_of(plan), plan @? 'strict $.** ? (@."Node Type" == "Gather").**."Custom Plan Provider"' AS in_workers, rows
FROM checked_run(:'joined');
ROLLBACK;

-- The table's policy holds, and not a partition's.
BEGIN;
ALTER TABLE hashed ENABLE ROW LEVEL SECURITY;
ALTER TABLE hashed_1 ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON hashed USING (j = 2);
SET LOCAL ROLE pg_read_all_data;
SELECT * FROM tried('SELECT * FROM probes JOIN hashed ON k = p');
ROLLBACK;

-- Where only the partitions have been analysed, their statistics give the node's rows.
BEGIN;
CALL partition('unseen', 'HASH (k)', :halves);
INSERT INTO unseen TABLE source;
CREATE INDEX ON unseen USING learned_bin (k);
ANALYZE unseen_1, unseen_2;
SELECT node_names_of(plan), plan -> 'Plan Rows' AS rows FROM plan_of('SELECT * FROM probes JOIN unseen ON k = p', 'COSTS') plan;
ROLLBACK;

-- A partition that comes after the plan was made.
SET plan_cache_mode = force_generic_plan;
PREPARE counted AS SELECT count(label) FROM probes JOIN ranged ON k = p;
EXECUTE counted;
CREATE TABLE ranged_4 PARTITION OF ranged DEFAULT;
INSERT INTO ranged SELECT i, i, 0, '' FROM generate_series(12500, 14000) i;
SELECT node_names_of(plan_of('EXECUTE counted'));
EXECUTE counted;
SELECT reference_rows('SELECT count(label) FROM probes JOIN ranged ON k = p');
RESET plan_cache_mode;

-- The bounds cannot change under a cursor that still sees the rows which they were to keep out.
BEGIN;
SET LOCAL cursor_tuple_fraction = 1;
DECLARE early CURSOR FOR SELECT count(label) FROM probes JOIN ranged ON k = p;
DELETE FROM ranged_4;
SELECT left(outcome('CREATE TABLE ranged_5 PARTITION OF ranged FOR VALUES FROM (12500) TO (MAXVALUE)'), 5);
FETCH early;
ROLLBACK;

-- Each partition that is read needs an index of ours on the join's keys.
BEGIN;
CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CALL partition('mixed', 'LIST (j)', 'IN (0)', 'IN (1)', 'IN (2)', 'IN (3)');
CREATE FOREIGN TABLE mixed_5 PARTITION OF mixed FOR VALUES IN (4) SERVER files OPTIONS (filename '/dev/null');
INSERT INTO mixed TABLE source;
CREATE INDEX ON mixed_1 USING learned_bin (k);
CREATE INDEX ON mixed_2 USING learned_bin (k, id);
CREATE INDEX ON mixed_3 (k);
CREATE INDEX ON mixed_4 USING learned_bin (id, k);
ANALYZE mixed;
SELECT others, nodes, rows FROM generate_series(1, 4) others,
  tried(format('SELECT * FROM probes JOIN mixed ON k = p WHERE j IN (0, %s)', others));
ROLLBACK;
