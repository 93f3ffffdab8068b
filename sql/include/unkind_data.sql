-- Seeded tables on which a premise of our plans fails, and queries for them. Each table has the same
-- indexes as btrees and as ours, of which use_only() shows the planner one kind; so both meet the
-- same rows, pages and statistics. The tests and the benchmark share this file, which needs no other.

-- Seeds 1 to 7 have one trait each, and 0 has none. Later seeds mix them.
CREATE FUNCTION unkind_traits(seed int4) RETURNS text[] LANGUAGE sql IMMUTABLE RETURN ARRAY(
  SELECT trait
  FROM unnest('{common keys,tied filter,stale statistics,stale map,wide rows,partitions,dead rows}'::text[])
    WITH ORDINALITY _(trait, place)
  WHERE CASE WHEN seed <= 7 THEN place = seed ELSE hashint8extended(place, seed) & 1 = 0 END);

CREATE FUNCTION unkind_choice(bound int8, i int8, salt int8) RETURNS int4 LANGUAGE sql IMMUTABLE
  RETURN (hashint8extended(i, salt) & 9223372036854775807) % bound;

-- The statements that make the tables, in order. VACUUM cannot run in a function.
CREATE FUNCTION unkind_statements(seed int4, rows int4, options text DEFAULT '') RETURNS SETOF text
LANGUAGE plpgsql AS $$
DECLARE
  traits text[] := unkind_traits(seed);
  storage text := 'WITH (autovacuum_enabled = off, fillfactor = 90)';
  -- With stale statistics, ANALYZE sees only the first rows, which have none of the other traits.
  analysed int4 := CASE WHEN 'stale statistics' = ANY (traits) THEN rows / 2 ELSE rows END;
  unkind text := CASE WHEN analysed < rows THEN format('i > %s', analysed) ELSE 'true' END;
  common text := CASE WHEN traits && '{common keys,stale statistics}'
                 THEN format('%s AND unkind_choice(%s, i, 1) = 0', unkind, (ARRAY[50, 10, 4])[1 + (seed + 2) % 3])
                 ELSE 'false' END;
  tenants int4 := (ARRAY[200, 20, 1000])[1 + seed % 3];
  source text := format($sql$
    SELECT i, tenant, CASE WHEN %1$s THEN 0 ELSE 1 + unkind_choice(%2$s, i, %3$s) END,
           timestamptz '2025-01-01 UTC' + i * interval '1 s', unkind_choice(5, i, 2),
           CASE WHEN %4$L THEN tenant <= %5$s / 50 ELSE unkind_choice(50, i, 3) = 0 END, i, 0, repeat('x', %6$s)
    FROM generate_series(%%s, %%s) i,
         LATERAL (SELECT CASE WHEN %1$s THEN 0 ELSE unkind_choice(%5$s, i, %3$s + 1) END) _(tenant)$sql$,
    common, rows, 10 * seed, 'tied filter' = ANY (traits), tenants,
    CASE WHEN 'wide rows' = ANY (traits) THEN 500 ELSE 20 END);
  columns text := '(id int8, tenant int4, k int4, at timestamptz, status int4, flag bool, item int4, seen int4, pad text)';
BEGIN
  RETURN NEXT 'DROP TABLE IF EXISTS facts, picks, plans';
  IF 'partitions' = ANY (traits) THEN
    RETURN NEXT format('CREATE TABLE facts %s PARTITION BY HASH (id)', columns);
    RETURN QUERY SELECT format('CREATE UNLOGGED TABLE facts_%s PARTITION OF facts FOR VALUES WITH (MODULUS 32, REMAINDER %1$s) %s',
                               part, storage) FROM generate_series(0, 31) part;
  ELSE
    RETURN NEXT format('CREATE UNLOGGED TABLE facts %s %s', columns, storage);
  END IF;
  RETURN NEXT 'INSERT INTO facts ' || format(source, 1, analysed);
  -- A filter on both of its last columns is estimated to pass a 20th of the rows that it does.
  RETURN NEXT format('CREATE UNLOGGED TABLE picks %s AS SELECT k, item, tenant, status, pad, 0 AS a, 0 AS b FROM facts LIMIT 0', storage);
  RETURN NEXT format('CREATE UNLOGGED TABLE plans %s AS SELECT i %% %s AS tenant, i / %2$s AS status, i AS price
                      FROM generate_series(0, 5 * %2$s - 1) i', storage, tenants);
  FOR step IN 1..2 LOOP
    RETURN NEXT format('INSERT INTO picks SELECT k, item, tenant, status, pad, id / 51 %% 20, id / 51 %% 20 FROM facts
                        WHERE id %% 51 = 0 AND id > %s ORDER BY id', (step - 1) * analysed);
    EXIT WHEN step = 2;
    RETURN NEXT 'ANALYZE facts, picks, plans';
    RETURN NEXT 'INSERT INTO facts ' || format(source, analysed + 1, rows);
  END LOOP;
  RETURN QUERY SELECT format('CREATE INDEX ON %s USING %s (%s) %s', tab, method, keys, CASE method WHEN 'btree' THEN '' ELSE options END)
    FROM unnest('{btree,learned_bin}'::text[]) method,
         (VALUES ('facts', 'id'), ('facts', 'k'), ('facts', 'tenant, at'), ('plans', 'tenant')) _(tab, keys);
  RETURN NEXT 'VACUUM facts, picks, plans';
  IF 'stale map' = ANY (traits) THEN
    RETURN NEXT format('UPDATE facts SET seen = 1 WHERE unkind_choice(%s, id, 4) = 0', (ARRAY[200, 20, 2000])[1 + seed % 3]);
  END IF;
  IF 'dead rows' = ANY (traits) THEN
    RETURN NEXT format('DELETE FROM facts WHERE id <= %s / 10 OR tenant %% 10 = 3', rows);
  END IF;
END $$;

CREATE PROCEDURE use_only(method text) LANGUAGE sql AS $$
  UPDATE pg_index SET indisvalid = amname = method
  FROM pg_class JOIN pg_am ON pg_am.oid = relam
  WHERE pg_class.oid = indexrelid AND relkind = 'i' AND indisvalid <> (amname = method)
    AND indrelid::regclass::text ~ '^(facts|plans)'
$$;

-- No answer depends on the plan.
CREATE FUNCTION unkind_queries(rows int4) RETURNS TABLE (shape text, query text) LANGUAGE sql AS $$
  SELECT shape, replace(query, 'ROWS', rows::text) FROM (VALUES
    ('point', 'SELECT item FROM facts WHERE id = ROWS / 2'),
    ('list', 'SELECT sum(item) FROM facts WHERE k IN (5, 50, 500, 5000, 15000)'),
    ('keyset page', $q$SELECT id FROM facts WHERE (tenant, at) > (7, '2025-01-01 02:00 UTC') ORDER BY tenant, at LIMIT 20$q$),
    ('feed', 'SELECT id FROM facts WHERE tenant IN (0, 1, 2, 3, 5, 8, 13, 17, 19) ORDER BY at DESC LIMIT 20'),
    ('feed, filtered', 'SELECT id FROM facts WHERE tenant IN (4, 5, 6, 7, 8, 9, 10, 11, 12) AND flag ORDER BY at, id LIMIT 20'),
    ('feed from a subquery', 'SELECT id FROM facts WHERE tenant IN (SELECT tenant FROM plans WHERE price < 15) ORDER BY at LIMIT 20'),
    ('latest of all', 'SELECT id FROM facts ORDER BY at DESC LIMIT 20'),
    ('latest of the old', 'SELECT id FROM facts WHERE item < ROWS / 4 ORDER BY at DESC LIMIT 20'),
    ('latest of a few keys', 'SELECT id FROM facts WHERE k < ROWS / 100 ORDER BY at DESC LIMIT 20'),
    ('deep page', 'SELECT id, pad FROM facts ORDER BY id OFFSET ROWS / 2 LIMIT 20'),
    ('deep page of scattered rows', 'SELECT id FROM facts ORDER BY tenant, at OFFSET ROWS / 2 LIMIT 20'),
    ('feed of nothing', $q$SELECT id FROM facts WHERE at > (SELECT timestamptz '2030-01-01 UTC') ORDER BY at LIMIT 20$q$),
    ('deep page of ties', 'SELECT tenant FROM facts ORDER BY tenant OFFSET ROWS / 2 LIMIT 20'),
    ('deep page of nothing', $q$SELECT id FROM facts WHERE at > (SELECT timestamptz '2030-01-01 UTC') ORDER BY tenant, at OFFSET ROWS / 8 LIMIT 20$q$),
    ('sum of a key', 'SELECT sum(k) FROM facts'),
    ('sum of a range', 'SELECT sum(item) FROM facts WHERE k BETWEEN 1 AND ROWS / 20'),
    ('sum, filtered', 'SELECT sum(k) FILTER (WHERE k % 3 = 0), avg(k) FROM facts WHERE k < ROWS / 2'),
    ('sums by key', 'SELECT count(*), max(n) FROM (SELECT sum(id) AS n FROM facts GROUP BY id / 2) _'),
    ('count by hour', $q$SELECT date_trunc('hour', at), count(*) FROM facts GROUP BY 1$q$),
    ('hours of a tenant', $q$SELECT date_trunc('hour', at), count(*) FROM facts WHERE tenant = 0 GROUP BY 1$q$),
    ('number of tenants', 'SELECT count(DISTINCT tenant) FROM facts'),
    ('number of keys', 'SELECT count(DISTINCT k) FROM facts'),
    ('ends of each tenant', 'SELECT tenant, min(at), max(at) FROM facts GROUP BY tenant'),
    ('first latest times', 'SELECT tenant, max(at) FROM facts GROUP BY tenant ORDER BY tenant LIMIT 8'),
    ('count of the table', 'SELECT count(*) FROM facts'),
    ('count of a few', 'SELECT count(*) FROM facts WHERE id BETWEEN ROWS / 2 AND ROWS / 2 + 50'),
    ('count of scattered rows', 'SELECT count(*) FROM facts WHERE k < ROWS / 2'),
    ('count of a tenant', 'SELECT count(*) FROM facts WHERE tenant = 3'),
    ('count by tenant', 'SELECT tenant, count(*) FROM facts GROUP BY tenant'),
    ('count by key', 'SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM facts GROUP BY k) _'),
    ('first counts', 'SELECT tenant, count(*) FROM facts GROUP BY tenant ORDER BY tenant LIMIT 3'),
    ('distinct', 'SELECT DISTINCT tenant FROM facts'),
    ('distinct keys', 'SELECT count(*) FROM (SELECT DISTINCT k FROM facts) _'),
    ('distinct, filtered', 'SELECT DISTINCT tenant FROM facts WHERE flag'),
    ('distinct, recent', 'SELECT DISTINCT tenant FROM facts WHERE id > ROWS - ROWS / 20'),
    ('first distinct', 'SELECT DISTINCT tenant FROM facts WHERE flag ORDER BY tenant LIMIT 8'),
    ('latest, filtered', 'SELECT DISTINCT ON (tenant) tenant, id FROM facts WHERE flag ORDER BY tenant DESC, at DESC'),
    ('earliest of the recent', 'SELECT DISTINCT ON (tenant) tenant, item FROM facts WHERE id > ROWS - ROWS / 20 ORDER BY tenant, at'),
    ('join', 'SELECT count(*), sum(f.item), max(p.pad) FROM picks p JOIN facts f USING (k) WHERE a = 1'),
    ('join on two columns', 'SELECT count(f.pad), max(p.pad) FROM picks p JOIN facts f USING (k, item)'),
    ('join, underestimated', 'SELECT count(f.pad) FROM picks p JOIN facts f USING (tenant, item) WHERE a = 1 AND b = 1'),
    ('join, filtered', 'SELECT count(f.pad), count(*) FROM picks p LEFT JOIN facts f ON f.k = p.k AND f.flag AND f.status = 1'),
    ('join to a small table', 'SELECT sum(price) FROM picks JOIN plans USING (tenant, status) WHERE a < 2 AND b < 2'),
    ('join from a few tenants', 'SELECT sum(item) FROM plans p JOIN facts f USING (tenant, status) WHERE price < 3'),
    ('join under a limit', 'SELECT count(*) FROM (SELECT f.pad FROM picks JOIN facts f USING (k, item) LIMIT 10) _'),
    ('join on the id', 'SELECT count(f.pad), max(p.pad) FROM picks p JOIN facts f ON f.id = p.item WHERE a < 5'),
    ('update from', 'WITH changed AS (UPDATE facts f SET seen = 2 FROM picks p WHERE f.k = p.k AND f.item + p.item < 0 RETURNING 1) SELECT count(*) FROM changed'),
    ('delete using', 'WITH changed AS (DELETE FROM facts f USING picks p WHERE f.id = p.item AND f.k + p.k < 0 RETURNING 1) SELECT count(*) FROM changed'),
    ('exists', 'SELECT count(*) FROM picks p WHERE EXISTS (SELECT FROM facts f WHERE f.k = p.k AND f.item <> p.item)'),
    ('not exists', 'SELECT count(*) FROM picks p WHERE NOT EXISTS (SELECT FROM facts f WHERE f.k = p.k AND f.item = p.item)')
  ) _(shape, query)
$$;
