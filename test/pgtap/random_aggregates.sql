-- Seeded random aggregates on random indexes, against sequential scans with every node off.
-- A soak tries more seeds, and LEARNED_DICT_SEEDS="first,last" picks them.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/random_aggregates.sql
SELECT no_plan();

\i sql/include/soak.sql
SELECT CASE WHEN :'soak' THEN soak_seeds(20, 150, false) WHEN leaf() = 'bfe' THEN '1,12' ELSE '13,20' END AS seeds \gset
\getenv seeds LEARNED_DICT_SEEDS

SET client_min_messages = warning;
SET max_parallel_maintenance_workers = 0;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_index_scan_size = 0;
SET min_parallel_table_scan_size = 0;
CALL favour('Aggregate');

-- Until the next VACUUM the planner takes the table for all-visible.
SELECT format(step, seed) FROM generate_series(:seeds) seed, unnest(ARRAY[
  'DO $$ BEGIN PERFORM setseed(%s / 1e9); CALL draw_figures(%1$s); END $$',
  'CALL await_older_snapshots()',
  'VACUUM ANALYZE figures',
  $$SELECT is(fault_in_aggregates(6), NULL, 'seed %s: all-visible')$$,
  'CALL change_figures(3)',
  $$SELECT is(fault_in_aggregates(6), NULL, 'seed %s: partly visible')$$,
  'CALL change_figures(any_of(5, 30))',
  $$SELECT is(fault_in_aggregates(4), NULL, 'seed %s: among dead rows')$$,
  'VACUUM (INDEX_CLEANUP ON) figures',
  $$SELECT is(fault_in_aggregates(6), NULL, 'seed %s: vacuumed')$$]) WITH ORDINALITY steps (step, place)
ORDER BY seed, place \gexec

SELECT cmp_ok(count(*) FILTER (WHERE node_names_of(plan) ~ 'Aggregate' AND rows > 0), '>=', count(*) * 2 / 3,
              'most queries used the node') FROM aggregate_trials;
SELECT ok(bool_or(plan @? format('strict $.** ? (%s)', test)::jsonpath), 'some plan had ' || test)
FROM aggregate_trials, unnest(ARRAY['@."Rows Read in Index" > 3000', '@."Reads" == "Runs"', '@."Heap Fetches" > 100',
                                    '@."Parallel Aware" == true']) test
GROUP BY test ORDER BY test;

SELECT * FROM finish();
