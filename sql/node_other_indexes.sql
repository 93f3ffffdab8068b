-- A query that touches no learned_bin index plans the same, costs included, with the nodes on or off.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

CREATE FUNCTION plan_with(switches text, query text) RETURNS jsonb LANGUAGE sql AS $$
  SELECT set_config('learned_dict.enable_' || node, switches, false) FROM unnest('{count,distinct,join}'::text[]) node;
  SELECT plan_of(query, 'VERBOSE');
$$;
CREATE VIEW plans AS
  SELECT query, plan_with('on', query) = plan_with('off', query) AS same FROM unnest(ARRAY[
    'SELECT count(*) FROM narrow',
    'SELECT a, count(*) FROM parts GROUP BY a',
    'SELECT DISTINCT a FROM narrow',
    'SELECT DISTINCT ON (a) * FROM parts ORDER BY a, b DESC',
    'SELECT * FROM probes JOIN items ON k = p WHERE pid < 500',
    'SELECT * FROM probes WHERE pid < 500 AND NOT EXISTS (SELECT FROM items WHERE k = p)']) query;
TABLE plans;

DROP INDEX narrow_a, parts_a_b_idx, items_k;
TABLE plans;

CREATE INDEX ON narrow (a);
CREATE INDEX ON parts (a, b DESC);
CREATE UNIQUE INDEX ON items (k);
TABLE plans;
