-- Seeded random feeds and deep pages, against sequential scans with every node off.
-- A soak tries more seeds, and LEARNED_DICT_SEEDS="first,last" picks them. Those below 1 are of the
-- general family.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/random_index.sql
\i sql/include/random_queries.sql
\i sql/include/random_node_tables.sql
\i sql/include/random_node_queries.sql
\i sql/include/random_feed_queries.sql
SELECT no_plan();

\i sql/include/soak.sql
SELECT CASE WHEN :'soak' THEN soak_seeds(28, 150, leaf() = 'bfe')
            WHEN leaf() = 'bfe' THEN '-7,14' ELSE '15,28' END AS seeds \gset
\getenv seeds LEARNED_DICT_SEEDS

SET client_min_messages = warning;
SET max_parallel_maintenance_workers = 0;

SELECT format(step, seed) FROM generate_series(:seeds) seed, unnest(ARRAY[
  'DO $$ BEGIN PERFORM setseed(%s / -1e9); CALL draw_table(%1$s); CALL repeat_first_keys(); END $$',
  'CALL insert_rows(one_of(0, 1500, 2500, 2500)); CALL create_index(); CALL insert_rows(1500)',
  'CALL draw_family(chance(0.75)); CALL draw_probes()',
  $$CALL draw_policy('t'); CALL draw_policy('family'); CALL await_older_snapshots()$$,
  'VACUUM ANALYZE t, family, child1, child2, child3, probes',
  $$SELECT is(fault_in_feeds(4), NULL, 'seed %s: all-visible')$$,
  $$CALL dent('t', 3); CALL dent('family', 3)$$,
  $$SELECT is(fault_in_feeds(4), NULL, 'seed %s: partly visible')$$,
  $$CALL write_at_random(); CALL dent('family', 10)$$,
  $$SELECT is(fault_in_feeds(3), NULL, 'seed %s: among dead rows')$$,
  'VACUUM (INDEX_CLEANUP ON) t',
  $$CALL dent('t', 1)$$,
  $$SELECT is(fault_in_feeds(3), NULL, 'seed %s: vacuumed')$$]) WITH ORDINALITY steps (step, place)
ORDER BY seed, place \gexec

SELECT cmp_ok(count(used) FILTER (WHERE rows > 0), '>=', count(*) / 8,
              format('%s found rows for %s of %s queries', node, count(used) FILTER (WHERE rows > 0), count(*)))
FROM trials GROUP BY node ORDER BY node;
SELECT ok(count(used) > 0, format('%s of %s queries with %s used their node', count(used), count(*), trait))
FROM trials, unnest(traits) trait GROUP BY trait ORDER BY trait;
SELECT ok(bool_or(used @? format('$[*] ? (%s)', test)::jsonpath), format('%s nodes had %s', count(*) FILTER (WHERE used @? format('$[*] ? (%s)', test)::jsonpath), test))
FROM trials, unnest(ARRAY['@."Rows Counted in Index" > 2000', '@."Streams" > 10', '@."Changed Over" == true',
                          '@.Plans[*]."Parent Relationship" == "Inner"']) test
GROUP BY test ORDER BY test;

SELECT * FROM finish();
