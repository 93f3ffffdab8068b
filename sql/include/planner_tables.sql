\set ECHO none
-- ANALYZE reads all of these rows, so that plans do not depend on its sample.
RESET max_parallel_workers_per_gather;
CREATE TABLE learned WITH (autovacuum_enabled = off) AS
  SELECT i * 7919::int8 % 100000 AS k, i AS id, repeat('x', 40) AS padding FROM generate_series(1, 100000) i;
ALTER TABLE learned ALTER k SET STATISTICS 400;
CREATE INDEX learned_k ON learned USING learned_bin (k) WITH (leaf = :leaf);
CREATE TABLE small AS SELECT i * 1000 AS probe FROM generate_series(1, 20) i;
CALL await_older_snapshots();
VACUUM ANALYZE learned, small;

CREATE TABLE queries (query text);
INSERT INTO queries VALUES
  ('SELECT * FROM %s WHERE k = 5'),
  ('SELECT k FROM %s WHERE k = 5'),
  ('SELECT * FROM %s WHERE k BETWEEN 500 AND 600'),
  ('SELECT k FROM %s WHERE k BETWEEN 500 AND 20000'),
  ('SELECT * FROM %s WHERE k IN (5, 5000, 50000)'),
  ('SELECT * FROM %s WHERE k IS NULL'),
  ('SELECT min(k), max(k) FROM %s'),
  ('SELECT * FROM %s ORDER BY k LIMIT 10'),
  ('SELECT * FROM %s WHERE k < 70000 ORDER BY k DESC LIMIT 10'),
  ('SELECT * FROM small JOIN %s ON k = probe'),
  ('SELECT * FROM %s WHERE k > 10000'),
  ('SELECT * FROM %s WHERE k <> 5');
\set ECHO all
