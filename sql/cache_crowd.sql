-- The session's cache, with many small indexes and with more than it can hold.
\i sql/include/setup.sql

CREATE TABLE t (k int8, part int4) PARTITION BY LIST (part);
CREATE INDEX ON t USING learned_bin (k) WITH (leaf = :leaf);
\set ECHO none
SELECT format('CREATE UNLOGGED TABLE t%s PARTITION OF t FOR VALUES IN (%1$s) WITH (autovacuum_enabled = off)', i)
FROM generate_series(1, 200) i \gexec
\set ECHO all
INSERT INTO t SELECT i, i % 200 + 1 FROM generate_series(1, 4000) i;

CREATE VIEW cache AS
  SELECT sum(total_bytes) AS bytes FROM pg_backend_memory_contexts WHERE name LIKE 'learned_bin%';
CREATE FUNCTION reads_per_index(OUT indexes int8, OUT reads numeric) LANGUAGE plpgsql AS $$
BEGIN
  CALL allow_only('Bitmap Index Scan');
  SELECT count(*), round(avg(buffers_of(node)), 2) INTO indexes, reads
  FROM nodes_of(measured_plan_of('SELECT * FROM t WHERE k = 77')) node WHERE node ? 'Index Name';
END $$;

\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SELECT * FROM reads_per_index();
SELECT * FROM reads_per_index();
SELECT bytes / 200 < 2000 AS under_2_kb_each FROM cache;

-- Room for most of them: most stay, though they are visited in turn.
SET learned_dict.cache_size = '220kB';
SELECT (reads_per_index()).reads BETWEEN 1.01 AND 2.2 AS most_stay FROM generate_series(1, 4);
SELECT checked_query('SELECT * FROM t WHERE k IN (77, 1234)', 'Index Scan');

-- One directory that is too large keeps some of its nodes.
CREATE UNLOGGED TABLE large WITH (autovacuum_enabled = off) AS
  SELECT noise(i) AS k FROM generate_series(1, 300000) i;
CREATE INDEX ON large USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 10);
SELECT array_agg(noise(i)) AS present FROM generate_series(1, 2000) i \gset
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SELECT reads_per_probe('large', :'present') > 1 AS cold;
SELECT reads_per_probe('large', :'present') AS warm;
SELECT set_config('learned_dict.cache_size', (bytes * 0.75 / 1024)::int4::text, false) IS NOT NULL AS shrunk FROM cache;
SELECT reads_per_probe('large', :'present') BETWEEN 1.01 AND 1.5 AS most_stay;
SELECT checked_query(format('SELECT (SELECT ctid FROM large WHERE k = probe) FROM unnest((%L::int8[])[:5]) probe',
                            :'present'), 'Index Scan');
\set ECHO none
SELECT format('DROP TABLE t%s', i) FROM generate_series(1, 200) i \gexec
