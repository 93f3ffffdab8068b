-- Mark and restore in merge joins, and rescans in nested loops.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

-- Whichever table is on the inner side, the join goes back to marks, some of them leaves behind.
CREATE TABLE probes AS
  SELECT k::int4 FROM generate_series(-5010, 5010, 2) k, generate_series(1, 3)
  UNION ALL SELECT 4999 FROM generate_series(1, 2000) UNION ALL SELECT NULL;
CREATE INDEX probes_k ON probes USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 20);
VACUUM ANALYZE probes;

-- Without Materialize the index itself must go back.
CREATE FUNCTION checked_merge(query text, scan text) RETURNS int8 LANGUAGE plpgsql
SET enable_hashjoin = off SET enable_nestloop = off SET enable_material = off AS $$
BEGIN
  CALL allow_only(scan);
  IF NOT plan_of(query) @? 'strict $.** ? (@."Node Type" == "Merge Join").Plans[1]."Index Name"' THEN
    RAISE 'no index is on the inner side of a merge join for: %', query;
  END IF;
  RETURN checked_query(query, scan);
END $$;
CREATE VIEW merges AS
  SELECT query, checked_merge(query, scan) FROM (VALUES
    ('SELECT t.k FROM probes JOIN t USING (k)', 'Index Only Scan'),
    ('SELECT t.k FROM probes JOIN t USING (k) ORDER BY 1 DESC', 'Index Only Scan'),
    ('SELECT t.id, probes.ctid FROM probes JOIN t USING (k)', 'Index Scan'),
    ('SELECT t.id FROM probes JOIN t USING (k) WHERE t.k IN (-5000, 1000, 4999)', 'Index Scan'),
    ('SELECT t.k, probes.k FROM probes FULL JOIN t USING (k)', 'Index Only Scan')) queries (query, scan);
TABLE merges;

-- Dead rows before, at and after the marks.
DELETE FROM t WHERE id % 3 = 0;
DELETE FROM probes WHERE hashtid(ctid) % 3 = 0;
TABLE merges;

-- Rescans with NULL, absent and repeated keys, some of which stop early.
CREATE TABLE few AS
  SELECT nullif(noise_below(12000, i / 2) - 6000, 0) AS probe FROM generate_series(1, 40) i
  UNION ALL VALUES (1000), (NULL), (1000), (5);
SELECT condition, checked_query(
         format('SELECT * FROM few, LATERAL (SELECT k FROM t WHERE %s OFFSET 0) found', condition),
         'Index Scan', 'Index Only Scan', 'Bitmap Index Scan')
FROM unnest(ARRAY['k = probe', 'k BETWEEN probe AND probe + 100', 'k IN (probe, -probe, 5)']) condition;
SELECT checked_query('SELECT probe, (SELECT max(k) FROM t WHERE k < probe) FROM few') AS predecessors,
       checked_query('SELECT probe, ARRAY(SELECT k FROM t WHERE k >= probe ORDER BY k LIMIT 3) FROM few')
         AS successors;

-- Rescans leak no memory, whether their conditions need lists or not.
CREATE FUNCTION memory_in_use() RETURNS numeric LANGUAGE sql
  RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts);
BEGIN;
CALL allow_only('Index Only Scan');
\set rescans 'SELECT i, (SELECT count(*) FROM t WHERE k IN (i % 900, -i % 900)), EXISTS (SELECT FROM t WHERE k > i % 900)'
\set rescans :rescans ' FROM (SELECT generate_series(1, 1000000)) _(i)'
SELECT scans_of(:'rescans');
DECLARE rescanner NO SCROLL CURSOR FOR :rescans;
MOVE 1000 IN rescanner;
SELECT memory_in_use() AS memory \gset
MOVE 50000 IN rescanner;
SELECT memory_in_use() - :memory < 200000 AS steady;
COMMIT;
