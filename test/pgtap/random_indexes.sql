-- Seeded random indexes, writes and queries, against sequential scans.
-- A soak tries more seeds, and LEARNED_DICT_SEEDS="first,last" picks them. Those below 1 are of the
-- general family.
\i sql/include/helpers.sql
\i sql/include/random_index.sql
\i sql/include/random_queries.sql
SELECT no_plan();

\i sql/include/soak.sql
SELECT CASE WHEN :'soak' THEN soak_seeds(36, 250, leaf() = 'bfe')
            WHEN leaf() = 'bfe' THEN '-30,20' ELSE '21,36' END AS seeds \gset
\getenv seeds LEARNED_DICT_SEEDS

SET client_min_messages = warning;
SET enable_incremental_sort = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_index_scan_size = 0;
SET parallel_leader_participation = off;

SELECT format(step, seed) FROM generate_series(:seeds) seed, unnest(ARRAY[
  'DO $$ BEGIN PERFORM setseed(%s / 1e9); CALL draw_table(%1$s); END $$',
  'CALL insert_rows(one_of(0, 1500, 2500, 2500)); CALL create_index(); CALL insert_rows(1000)',
  'VACUUM t',
  $$SELECT is(fault_in_queries(5, false), NULL, 'seed %s: built and grown')$$,
  'CALL write_at_random()',
  $$SELECT is(fault_in_queries(4, false), NULL, 'seed %s: among dead rows')$$,
  'VACUUM (INDEX_CLEANUP ON) t',
  'CALL write_at_random()',
  'VACUUM (INDEX_CLEANUP ON, ANALYZE) t',
  $$SELECT is(fault_in_queries(3, true), NULL, 'seed %s: vacuumed')$$]) WITH ORDINALITY steps (step, place)
ORDER BY seed, place \gexec

-- Before 17 the planner filters or sorts where a later column has a list.
SELECT cmp_ok(count(*) FILTER (WHERE planned AND plain AND rows > 0), '>=', count(*) / 4,
              format('%s: the index alone found the rows in %s of %s', kind,
                     count(*) FILTER (WHERE planned AND plain AND rows > 0), count(*)))
FROM scans GROUP BY kind ORDER BY kind;
SELECT cmp_ok(avg(planned::int4), '>', 0.9, 'nearly all plans are of the kind that was asked for') FROM scans;

SELECT * FROM finish();
