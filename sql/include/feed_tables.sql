\set ECHO none
\ir node_checks.sql
\ir counted_calls.sql

-- Which nodes each query's plan has, and whether one changed over; an error unless its answer is right.
CREATE FUNCTION tried(VARIADIC queries text[]) RETURNS TABLE (query text, nodes text, rows int4) LANGUAGE sql AS $$
  SELECT query, node_names_of(plan) || CASE WHEN plan @? 'strict $.**."Changed Over"' THEN ', changed over' ELSE '' END, rows
  FROM unnest(queries) query, checked_run(query)
$$;

-- The sum of a measure over a plan's nodes.
CREATE FUNCTION total(plan jsonb, measure text) RETURNS int8 LANGUAGE sql
  RETURN (SELECT sum((node -> measure)::numeric) FROM nodes_of(plan) node);

CREATE FUNCTION scans_run(plan jsonb) RETURNS int8 LANGUAGE sql
  RETURN (SELECT count(*) FROM nodes_of(plan) node WHERE node ? 'Index Name' AND (node -> 'Actual Loops')::int4 > 0);

CREATE PROCEDURE encourage_workers() LANGUAGE sql AS $$
  SELECT set_config('max_parallel_workers_per_gather', '2', true), set_config('parallel_setup_cost', '0', true),
         set_config('parallel_tuple_cost', '0', true), set_config('min_parallel_table_scan_size', '0', true);
  SELECT set_config(name, 'on', true) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
$$;

-- ANALYZE reads all of these rows, so that plans do not depend on its sample. There are 39 authors
-- and NULL. `at` rises with id, has each value three times, and is NULL in a few rows. Only the
-- rows in the middle are flagged.
CREATE UNLOGGED TABLE posts WITH (autovacuum_enabled = off) AS
  SELECT i AS id, nullif(noise_below(40, i), 39)::int4 AS author, CASE WHEN i % 5000 > 0 THEN i / 3 END AS at,
         i % 4 AS kind, i BETWEEN 12001 AND 18000 AS flag, 'post ' || i AS body
  FROM generate_series(1, 30000) i;
CREATE INDEX posts_feed ON posts USING learned_bin (author, at) WITH (leaf = :leaf);

-- The same rows, by ranges of `at` and by hashes of id. One partition has its columns in another order.
CREATE TABLE periods (LIKE posts) PARTITION BY RANGE (at);
CREATE UNLOGGED TABLE early PARTITION OF periods FOR VALUES FROM (0) TO (3000) WITH (autovacuum_enabled = off);
CREATE UNLOGGED TABLE middle WITH (autovacuum_enabled = off) AS SELECT body, flag, kind, at, author, id FROM posts LIMIT 0;
ALTER TABLE periods ATTACH PARTITION middle FOR VALUES FROM (3000) TO (7000);
CREATE UNLOGGED TABLE late PARTITION OF periods FOR VALUES FROM (7000) TO (MAXVALUE) WITH (autovacuum_enabled = off);
INSERT INTO periods SELECT * FROM posts WHERE at IS NOT NULL;
CREATE INDEX ON periods USING learned_bin (author, at) WITH (leaf = :leaf);
CREATE TABLE shards (LIKE posts) PARTITION BY HASH (id);
SELECT format('CREATE UNLOGGED TABLE shard%s PARTITION OF shards FOR VALUES WITH (MODULUS 3, REMAINDER %1$s)
               WITH (autovacuum_enabled = off)', i) FROM generate_series(0, 2) i \gexec
INSERT INTO shards TABLE posts;
CREATE INDEX ON shards USING learned_bin (author, at) WITH (leaf = :leaf);

CALL await_older_snapshots();
VACUUM ANALYZE posts, periods, shards;
\set ECHO all
