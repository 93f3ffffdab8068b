-- The statistics views count a learned_bin index's use as they do a btree's.
\i sql/include/setup.sql

CREATE TABLE learned WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 10000)::int8 AS k;
CREATE TABLE twin WITH (autovacuum_enabled = off) AS TABLE learned;
CREATE INDEX learned_k ON learned USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX twin_k ON twin (k);

CREATE FUNCTION counters(index regclass) RETURNS int8[] LANGUAGE sql
  RETURN ARRAY[pg_stat_get_xact_numscans(index), pg_stat_get_xact_tuples_returned(index)];
CREATE FUNCTION scans_and_entries(tab text, query text, scan text) RETURNS int8[] LANGUAGE plpgsql AS $$
DECLARE
  before int8[] := counters(tab || '_k');
BEGIN
  CALL allow_only(scan);
  EXECUTE format(query, tab);
  RETURN ARRAY(SELECT new - old FROM unnest(counters(tab || '_k'), before) _(new, old));
END $$;

SELECT query, scan, scans_and_entries('learned', query, scan) AS learned_bin,
       scans_and_entries('twin', query, scan) AS btree
FROM (VALUES
  ('SELECT * FROM %s WHERE k = 5', 'Index Scan'),
  ('SELECT * FROM %s WHERE k = -5', 'Index Only Scan'),
  ('SELECT * FROM %s WHERE k > 1000', 'Index Only Scan'),
  ('SELECT * FROM %s WHERE k > 1000', 'Bitmap Index Scan'),
  ('SELECT * FROM %s ORDER BY k DESC LIMIT 3', 'Index Scan'),
  ('SELECT (SELECT k FROM %s WHERE k = i) FROM generate_series(1, 7) i', 'Index Scan')) queries (query, scan);

SELECT pg_stat_force_next_flush();
SELECT indexrelname, idx_scan, idx_tup_read FROM pg_stat_user_indexes WHERE schemaname = 'scratch' ORDER BY 1;
