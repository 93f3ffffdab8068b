-- The plan nodes keep to permissions and row security.
\i sql/include/setup.sql

\i sql/include/node_tables.sql

CREATE ROLE regress_learned_reader;
CREATE TABLE queries (node text, query text);
INSERT INTO queries VALUES
  ('Count', 'SELECT count(*) FROM wide'),
  ('Count', 'SELECT count(b) FROM wide'),
  ('Count', 'SELECT a, count(*) FROM parts GROUP BY a'),
  ('Distinct', 'SELECT DISTINCT a FROM wide'),
  ('Distinct', 'SELECT DISTINCT ON (a) a, b FROM parts ORDER BY a, b DESC'),
  ('Join', 'SELECT pid, k FROM probes JOIN items ON k = p'),
  ('Join', 'SELECT pid, label FROM probes LEFT JOIN items ON k = p'),
  ('Join', 'SELECT pid FROM probes WHERE NOT EXISTS (SELECT FROM items WHERE k = p)');

-- The nodes and the number of rows, or why there are none.
CREATE FUNCTION seen(node text, query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  CALL favour(node);
  RETURN (SELECT format('%s, %s rows', node_names_of(plan), rows) FROM checked_run(query));
EXCEPTION WHEN insufficient_privilege THEN
  RETURN outcome(query);
END $$;
CREATE VIEW all_seen AS SELECT query, seen(node, query) FROM queries;
GRANT SELECT ON all_seen, probes TO regress_learned_reader;

SET ROLE regress_learned_reader;
TABLE all_seen;
RESET ROLE;

-- Some columns, and a parent without its partitions.
GRANT SELECT (a) ON wide, parts TO regress_learned_reader;
GRANT SELECT (k) ON items TO regress_learned_reader;
SET ROLE regress_learned_reader;
TABLE all_seen;
RESET ROLE;

-- No policy hides every row.
GRANT SELECT ON wide, parts, items TO regress_learned_reader;
ALTER TABLE wide ENABLE ROW LEVEL SECURITY;
ALTER TABLE parts ENABLE ROW LEVEL SECURITY;
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
SET ROLE regress_learned_reader;
TABLE all_seen;
RESET ROLE;

-- Policies that the index settles.
CREATE POLICY some_rows ON wide USING (a < 5);
CREATE POLICY some_rows ON parts USING (a < 5);
CREATE POLICY some_rows ON items USING (k < 20000);
SET ROLE regress_learned_reader;
TABLE all_seen;
RESET ROLE;

-- Policies that it does not.
ALTER POLICY some_rows ON wide USING (id % 9001 = 0);
ALTER POLICY some_rows ON parts USING (id % 9001 = 0);
ALTER POLICY some_rows ON items USING (id % 2 = 0);

-- A cheap function that is not leakproof never sees a hidden row.
CREATE FUNCTION peek(hidden bool) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
  IF hidden THEN
    RAISE 'a hidden row was seen';
  END IF;
  RETURN true;
END $$;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM items WHERE id % 2 = 0;
SELECT seen('Join', 'SELECT pid FROM probes JOIN barrier ON k = p AND peek(id % 2 = 1 AND pid > 0) WHERE pid < 20');
SET ROLE regress_learned_reader;
TABLE all_seen;
SELECT seen('Distinct', 'SELECT DISTINCT a FROM wide WHERE peek(id % 9001 > 0)'),
       seen('Join', 'SELECT pid FROM probes JOIN items ON k = p AND peek(id % 2 = 1)'),
       seen('Join', 'SELECT pid FROM probes JOIN items ON k = p AND peek(id % 2 = 1 AND pid > 0)');
RESET ROLE;

-- A plan made for the owner is not kept for another user.
CALL favour('Count');
PREPARE counted AS SELECT count(*) FROM wide;
SELECT node_names_of(plan_of('EXECUTE counted'));
EXECUTE counted;
SET ROLE regress_learned_reader;
EXECUTE counted;
RESET ROLE;

DROP OWNED BY regress_learned_reader;
DROP ROLE regress_learned_reader;
