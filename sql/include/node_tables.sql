\set ECHO none
\ir node_checks.sql
\ir counted_calls.sql

-- Which nodes each query's plan has; an error unless its answer is right.
CREATE FUNCTION tried(VARIADIC queries text[]) RETURNS TABLE (query text, nodes text, rows int4) LANGUAGE sql AS $$
  SELECT query, node_names_of(plan), rows FROM unnest(queries) query, checked_run(query)
$$;

-- The sum of a measure over a plan's nodes.
CREATE FUNCTION total(plan jsonb, measure text) RETURNS int8 LANGUAGE sql
  RETURN (SELECT sum((node -> measure)::numeric) FROM nodes_of(plan) node);

CREATE FUNCTION rows_through_scans(plan jsonb) RETURNS int8 LANGUAGE sql
  RETURN (SELECT sum((node -> 'Actual Rows')::numeric * (node -> 'Actual Loops')::numeric)
          FROM nodes_of(plan) node WHERE node ->> 'Node Type' ~ '^Index');

CREATE PROCEDURE encourage_workers() LANGUAGE sql AS $$
  SELECT set_config('max_parallel_workers_per_gather', '2', true), set_config('parallel_setup_cost', '0', true),
         set_config('parallel_tuple_cost', '0', true), set_config('min_parallel_table_scan_size', '0', true),
         set_config('min_parallel_index_scan_size', '0', true), set_config('parallel_leader_participation', 'off', true);
  SELECT set_config(name, 'on', true) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
$$;

-- ANALYZE reads all of these rows, so that plans do not depend on its sample. In `wide`, a has ten
-- values and NULL, b 30 and NULL, and c is NULL in a third of the rows. `narrow` is indexed on a alone.
CREATE UNLOGGED TABLE wide WITH (autovacuum_enabled = off) AS
  SELECT i AS id, nullif(i % 11, 10) AS a, nullif(i % 31, 30)::int8 AS b, CASE WHEN i % 3 > 0 THEN i END AS c, i % 7 AS note
  FROM generate_series(1, 30000) i;
CREATE INDEX wide_abc ON wide USING learned_bin (a, b DESC) INCLUDE (c) WITH (leaf = :leaf);
CREATE UNLOGGED TABLE narrow WITH (autovacuum_enabled = off) AS TABLE wide;
CREATE INDEX narrow_a ON narrow USING learned_bin (a) WITH (leaf = :leaf, fillfactor = 20);

-- Three partitions by a, of which one has its columns in another order.
CREATE TABLE parts (LIKE wide) PARTITION BY RANGE (a);
CREATE UNLOGGED TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (4) WITH (autovacuum_enabled = off);
CREATE UNLOGGED TABLE high WITH (autovacuum_enabled = off) AS SELECT note, c, b, a, id FROM wide LIMIT 0;
ALTER TABLE parts ATTACH PARTITION high FOR VALUES FROM (4) TO (8);
CREATE UNLOGGED TABLE rest PARTITION OF parts DEFAULT WITH (autovacuum_enabled = off);
INSERT INTO parts TABLE wide;
CREATE INDEX ON parts USING learned_bin (a, b DESC) WITH (leaf = :leaf);

-- A parent with rows of its own, and an heir with the same keys in other columns.
CREATE UNLOGGED TABLE parent WITH (autovacuum_enabled = off) AS SELECT id, a FROM wide WHERE id <= 10000;
CREATE UNLOGGED TABLE heir WITH (autovacuum_enabled = off) AS SELECT note, a + 5 AS a, id FROM wide WHERE id > 20000;
ALTER TABLE heir INHERIT parent;
CREATE INDEX ON parent USING learned_bin (a) WITH (leaf = :leaf);
CREATE INDEX ON heir USING learned_bin (a) WITH (leaf = :leaf);

-- For joins: k is unique and scattered, and most of the probes find a row.
CREATE UNLOGGED TABLE items WITH (autovacuum_enabled = off) AS
  SELECT i * 7919::int8 % 30000 AS k, i AS id, 'item ' || i AS label FROM generate_series(1, 30000) i;
SET client_min_messages = error;
CREATE UNIQUE INDEX items_k ON items USING learned_bin (k) WITH (leaf = :leaf);
RESET client_min_messages;
CREATE UNLOGGED TABLE probes WITH (autovacuum_enabled = off) AS
  SELECT i AS pid, CASE WHEN i % 100 > 0 THEN noise_below(36000, i / 2)::int4 END AS p, 'probe ' || i AS tag
  FROM generate_series(1, 3000) i;

CALL await_older_snapshots();
VACUUM ANALYZE wide, narrow, parts, parent, heir, items, probes;
\set ECHO all
