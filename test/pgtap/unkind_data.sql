-- With no planner setting changed, no query does much more work than on btree, whatever the data.
-- A soak tries more seeds, and LEARNED_DICT_SEEDS="first,last" picks them.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/unkind_data.sql
SELECT no_plan();
RESET learned_dict.enable_aggregate;
RESET learned_dict.enable_count;
RESET learned_dict.enable_distinct;
RESET learned_dict.enable_join;
RESET learned_dict.enable_merge;
RESET learned_dict.enable_offset;
SET client_min_messages = warning;

\i sql/include/soak.sql
SELECT '0,' || repeats(10, 25) AS usual_seeds \gset
\set seeds :usual_seeds
\getenv seeds LEARNED_DICT_SEEDS
\set rows 60000

-- The rows that each node returned or removed, and three for each buffer.
CREATE FUNCTION work_of(plan jsonb) RETURNS numeric LANGUAGE sql RETURN 3 * buffers_of(plan) + (
  SELECT sum((node -> 'Actual Loops')::numeric * (amount::numeric))
  FROM nodes_of(plan) node, jsonb_each(node) _(measure, amount)
  WHERE measure = 'Actual Rows' OR measure ~ '^Rows Removed by');

CREATE TABLE runs (seed int4, shape text, method text, answer text[], plan jsonb);
-- The first run marks dead entries, as any user's would.
CREATE PROCEDURE run_all(seed int4, method text, rows int4) LANGUAGE sql AS $$
  CALL use_only(method);
  INSERT INTO runs
  SELECT seed, shape, method, ARRAY(SELECT rows_of(query) ORDER BY 1), measured_plan_of(query) FROM unkind_queries(rows);
$$;

-- On 14 one key outgrows a join's list. On 19 a deep page nearly ends within its allowance, and the
-- small batches of a join under a limit share a common key.
SELECT statement FROM (
  SELECT generate_series(:seeds) UNION SELECT unnest('{14,19}'::int4[]) WHERE :'seeds' = :'usual_seeds' ORDER BY 1
) seeds(seed), LATERAL (
  SELECT unkind_statements(seed, :rows, format('WITH (leaf = %s)', leaf()))
  UNION ALL SELECT format('CALL run_all(%s, %L, %s)', seed, unnest('{btree,learned_bin}'::text[]), :rows)) _(statement) \gexec

CREATE VIEW pairs AS
  SELECT format('seed %s (%s): %s', seed, array_to_string(unkind_traits(seed), ', '), shape) AS title,
         ours.answer = btree.answer AS agree, ours.plan, work_of(ours.plan) AS work, work_of(btree.plan) AS btree_work
  FROM runs ours JOIN runs btree USING (seed, shape) WHERE ours.method = 'learned_bin' AND btree.method = 'btree';

SELECT is_empty('SELECT title FROM pairs WHERE NOT agree', 'the answers are the same');
SELECT is_empty($$SELECT DISTINCT method, node ->> 'Index Name' FROM runs, nodes_of(plan) node
                  WHERE is_learned_bin(to_regclass(node ->> 'Index Name')) <> (method = 'learned_bin')
                    AND seed = (SELECT max(seed) FROM runs)$$, 'each side has only its own indexes');
-- The few rows of slack are for the nodes that stand over a short scan.
SELECT is_empty('SELECT title, work, btree_work FROM pairs WHERE work > 1.5 * btree_work + 50',
                'no query does over 1.5 times the work');
SELECT ok(count(*) FILTER (WHERE work < btree_work / 4) > 0, node || ' saves most of the work of some queries')
FROM unnest('{Aggregate,Count,Distinct,Join,Merge,Offset}'::text[]) node LEFT JOIN pairs ON node_names_of(plan) = node GROUP BY node ORDER BY node;
SELECT ok(bool_or(plan @? 'strict $.**."Changed Over"'), 'some node changes over') FROM pairs;

SELECT * FROM finish();
