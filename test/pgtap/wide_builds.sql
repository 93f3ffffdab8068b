-- Every way of building an index of several columns gives one that agrees with the table.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = error;

CREATE VIEW source AS
  SELECT nullif(noise_below(300, i), 0)::int2 AS a, md5((i / 2)::text)::uuid AS b,
         CASE WHEN i % 7 > 0 THEN i / 8::float8 END AS c, i AS id
  FROM (SELECT generate_series(1, 40000)) _(i);
CREATE TABLE t WITH (parallel_workers = 2, autovacuum_enabled = off, fillfactor = 90) AS TABLE source;
UPDATE t SET id = -id WHERE id % 50 = 0;
DELETE FROM t WHERE id % 50 = 1;
CREATE FUNCTION agrees(description text) RETURNS text LANGUAGE sql AS $$
  SELECT learned_bin_verify(index_of('t'), true);
  SELECT is(checked_query('SELECT a, b, c FROM t ORDER BY a DESC, b, c NULLS FIRST', 'Index Only Scan'),
            39200::int8, description);
$$;
\set keys 'learned_bin (a DESC, b, c NULLS FIRST) INCLUDE (id) WITH (leaf = :leaf)'
SELECT replace(:'keys', ':leaf', leaf()) AS keys \gset

SET max_parallel_maintenance_workers = 0;
SET temp_file_limit = 0;
CREATE INDEX t_k ON t USING :keys;
SELECT agrees('a build within its budget writes no file');
SET maintenance_work_mem = '1MB';
SELECT matches(outcome('REINDEX INDEX t_k'), '^53400', 'one past its budget needs a file');
RESET temp_file_limit;
REINDEX INDEX t_k;
SELECT agrees('and spills to it');

SET max_parallel_maintenance_workers = 2;
REINDEX INDEX t_k;
SELECT agrees('workers spill');
SELECT matches(outcome_as_btree('INSERT INTO t SELECT * FROM t WHERE id = 2;
                                 CREATE UNIQUE INDEX u ON t USING METHOD (b, id)'),
               '^23505.*Key \(b, id\)=\(c4ca4238-a0b9-2382-0dcc-509a6f75849b, 2\)', 'a duplicate in another run is found');
RESET maintenance_work_mem;
DROP INDEX t_k;
CREATE INDEX CONCURRENTLY t_k ON t USING :keys;
SELECT agrees('a concurrent build with workers');

CLUSTER t USING t_k;
SELECT agrees('CLUSTER');
SELECT results_eq('SELECT a, b, c FROM t ORDER BY ctid', 'SELECT a + 0::int2, b, c FROM t ORDER BY 1 DESC, 2, 3 NULLS FIRST',
                  'which leaves the table in the order of all the keys');

-- The page-by-page reader must step over dropped and varying columns, and supply added ones.
CREATE TABLE altered (gone int8, word text, b uuid, flag bool, a int2);
INSERT INTO altered SELECT id, repeat('x', nullif(id % 200, 3)), b, nullif(id % 3, 2) = 1, a FROM source LIMIT 3000;
ALTER TABLE altered DROP gone, ADD token uuid DEFAULT md5('')::uuid, ADD ratio float4 DEFAULT '-0', ADD nothing time;
INSERT INTO altered (token, ratio, nothing) VALUES (NULL, 1, '12:00');
VACUUM altered;
CREATE INDEX altered_k ON altered USING learned_bin (token, flag, a, ratio) INCLUDE (nothing, b) WITH (leaf = :leaf);
SELECT is(checked_query('SELECT token, flag, a, ratio::text, nothing, b FROM altered', 'Index Only Scan'), 3001::int8,
          'dropped and added columns') FROM learned_bin_verify('altered_k', true);

-- The partitions number their columns differently.
CREATE TABLE parted (LIKE t) PARTITION BY LIST (a);
CREATE TABLE few PARTITION OF parted FOR VALUES IN (NULL, 1, 2, 3);
CREATE INDEX parted_k ON parted USING :keys;
CREATE TABLE others AS SELECT id, c, b, a FROM t WHERE a BETWEEN 4 AND 40;
ALTER TABLE parted ATTACH PARTITION others DEFAULT;
INSERT INTO parted SELECT * FROM t WHERE a IS NULL OR a < 4;
UPDATE parted SET a = 5 - a WHERE a < 5 AND id % 2 = 0;
VACUUM ANALYZE parted;
SELECT is(checked_query($$SELECT * FROM parted WHERE b > '00000000-0000-0000-0000-000000000000'$$,
                        'Index Scan', 'Index Only Scan', 'Bitmap Index Scan'),
          (SELECT count(*) FROM t WHERE coalesce(a, 0) <= 40), 'partitions');
SELECT is(count(learned_bin_verify(relid, true)), 2::int8, 'each with an index of its own')
FROM pg_partition_tree('parted_k') WHERE isleaf;

TRUNCATE t;
SELECT is(checked_query('SELECT a, b FROM t ORDER BY a DESC, b'), 0::int8, 'an empty table')
FROM learned_bin_verify('t_k', true);

SELECT * FROM finish();
