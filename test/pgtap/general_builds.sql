-- Every way of building an index of the general family gives one that agrees with the table.
\i sql/include/general_setup.sql
SELECT no_plan();

-- Czech makes the runs' first order wrong, and the long words leave the table's pages.
CREATE TABLE t WITH (parallel_workers = 2, autovacuum_enabled = off, fillfactor = 90) AS
  SELECT nullif(lengthened(word(i / 2, 3, 1), i / 2, 4), '') COLLATE czech AS k, round(i % 9, i % 2) AS n,
         ARRAY[i % 3, i] AS list, i AS id
  FROM generate_series(1, 24000) i;
UPDATE t SET id = -id WHERE id % 50 = 0;
DELETE FROM t WHERE id % 50 = 1;
CREATE TABLE expected AS SELECT (answer('SELECT record_send(ROW(k, n, list, id)) FROM t ORDER BY k DESC, n, list', 'Seq Scan')).*;
CREATE FUNCTION agrees(description text) RETURNS text LANGUAGE sql AS $$
  SELECT learned_bin_verify(index_of('t'), true);
  SELECT is(answer('SELECT record_send(ROW(k, n, list, id)) FROM t ORDER BY k DESC, n, list', 'Index Only Scan')::text,
            expected::text, description) FROM expected;
$$;
\set keys 'learned_bin (k DESC, n, list) INCLUDE (id)'

SET max_parallel_maintenance_workers = 0;
SET temp_file_limit = 0;
CREATE INDEX t_k ON t USING :keys;
RESET temp_file_limit;
SELECT agrees('a build within its budget writes no file');
SET maintenance_work_mem = '1MB';
SET temp_file_limit = 0;
SELECT matches(outcome('REINDEX INDEX t_k'), '^53400', 'one past its budget needs a file');
RESET temp_file_limit;
REINDEX INDEX t_k;
SELECT agrees('and spills to it, as verify does');

SET max_parallel_maintenance_workers = 2;
REINDEX INDEX t_k;
SELECT agrees('workers spill');
SELECT matches(outcome('INSERT INTO t SELECT k, n * 1.0, list, id FROM t WHERE id = 2;
                        CREATE UNIQUE INDEX u ON t USING learned_bin (k, n, id)'),
               '^23505.*Key \(k, n, id\)=\(.*, 2[.0]*, 2\)', 'a duplicate in another run is found');
RESET maintenance_work_mem;
DROP INDEX t_k;
CREATE INDEX CONCURRENTLY t_k ON t USING :keys;
SELECT agrees('a concurrent build with workers');

CLUSTER t USING t_k;
SELECT agrees('CLUSTER');
SELECT results_eq('SELECT list FROM t ORDER BY ctid', 'SELECT list FROM t ORDER BY k || '''' DESC, n, list',
                  'which leaves the table in the order of all the keys');

-- Workers need an enum's order too, and labels that are added later fall in between.
CREATE TYPE mood AS ENUM ('low', 'high');
ALTER TYPE mood ADD VALUE 'middling' BEFORE 'high';
CREATE TABLE moods WITH (parallel_workers = 2) AS
  SELECT (enum_range(NULL::mood))[1 + i % 3] AS k, i AS id FROM generate_series(1, 6000) i;
CREATE INDEX moods_k ON moods USING learned_bin (k, id) WITH (fillfactor = 10);
SELECT format('ALTER TYPE mood ADD VALUE %L AFTER ''low''', i), format('INSERT INTO moods SELECT %L, generate_series(1, 50)', i)
FROM generate_series(1, 40) i \gexec
SELECT is(checked_query('SELECT k, id FROM moods ORDER BY k, id'), 8000::int8, 'an enum that is renumbered under its index')
FROM learned_bin_verify('moods_k', true);

-- The page-by-page reader must step over dropped columns, and supply added ones.
CREATE TABLE altered (gone text, word text, flag bool, amount numeric);
INSERT INTO altered SELECT k, k, id % 2 = 0, n FROM t WHERE id BETWEEN 1 AND 3000;
ALTER TABLE altered DROP gone, ADD label text DEFAULT 'none', ADD ratio numeric DEFAULT 1.50, ADD title name DEFAULT 'x';
INSERT INTO altered (label, ratio) VALUES (NULL, 1.5);
VACUUM altered;
CREATE INDEX altered_k ON altered USING learned_bin (label, ratio, word) INCLUDE (amount, title);
SELECT is(checked_query('SELECT record_send(ROW(label, ratio, word, amount, title)) FROM altered', 'Index Only Scan'),
          (SELECT count(*) FROM altered), 'dropped and added columns') FROM learned_bin_verify('altered_k', true);

-- Changes of type that keep the index's file, and ones that must not.
CREATE TABLE retyped AS SELECT word(i, 3, 1)::varchar(30) AS k, (i / 7.0)::numeric(9, 2) AS n FROM generate_series(1, 3000) i;
CREATE INDEX retyped_k ON retyped USING learned_bin (k, n);
SELECT format('ALTER TABLE retyped ALTER %s; INSERT INTO retyped SELECT * FROM retyped LIMIT 300', change),
       format($$SELECT cmp_ok(checked_query('SELECT k, n FROM retyped ORDER BY k, n'), '>', 3000::int8, %L)
                FROM learned_bin_verify('retyped_k', true)$$, change)
FROM unnest(ARRAY['k TYPE varchar(60)', 'k TYPE text', 'k TYPE text COLLATE czech', 'k TYPE bpchar COLLATE czech', 'n TYPE numeric',
                  'n TYPE int8', 'k TYPE int4 USING length(k)', 'k TYPE text']) change \gexec

CREATE UNLOGGED TABLE unlogged (LIKE t INCLUDING INDEXES);
INSERT INTO unlogged SELECT * FROM t WHERE id BETWEEN 1 AND 2000;
SELECT is(checked_query('SELECT k FROM unlogged ORDER BY k'), 1920::int8, 'an unlogged index that was built empty')
FROM learned_bin_verify(index_of('unlogged'), true);

SELECT * FROM finish();
