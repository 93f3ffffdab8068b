-- LearnedBinOffset: where it is offered, how little it reads, and when it changes over.
\i sql/include/setup.sql

\i sql/include/feed_tables.sql

CREATE INDEX posts_id ON posts USING learned_bin (id) WITH (leaf = :leaf, fillfactor = 20);
CREATE INDEX ON periods USING learned_bin (at, id) WITH (leaf = :leaf);
CREATE INDEX ON shards USING learned_bin (id) WITH (leaf = :leaf);

-- With no planner setting changed.
RESET learned_dict.enable_offset;
EXPLAIN (COSTS OFF) SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 3;
SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 3;

-- Nearly all are counted in the index, and few pages of the table are read.
SELECT query, rows, total(plan, 'Rows Counted in Index') > 19000 AS counted,
       (SELECT sum((node -> 'Actual Rows')::numeric) < 2000 FROM nodes_of(plan) node WHERE node ? 'Index Name') AS few_made
FROM unnest(ARRAY['SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 20',
                  'SELECT id FROM posts ORDER BY id DESC OFFSET 20000 LIMIT 20',
                  'SELECT author, at, body IS NULL FROM posts ORDER BY author, at OFFSET 20000 LIMIT 20',
                  'SELECT * FROM periods ORDER BY at DESC, id DESC OFFSET 20000 LIMIT 20',
                  'SELECT * FROM shards ORDER BY id OFFSET 20000 LIMIT 20']) query, checked_run(query);
SELECT buffers_of(measured_plan_of('SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 20')) < 60 AS few_buffers;

-- The planner would sort these scattered rows, but for a map that is no longer true.
CREATE UNLOGGED TABLE scattered WITH (autovacuum_enabled = off, fillfactor = 50) AS
  SELECT id * 7919 % 30011 AS k, id, body FROM shards;
CREATE INDEX ON scattered USING learned_bin (k) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE scattered;
SET effective_cache_size = '256kB';
SELECT * FROM tried('SELECT * FROM scattered ORDER BY k OFFSET 25000 LIMIT 5');
UPDATE scattered SET body = '' WHERE id % 20 = 0;
SELECT * FROM tried(
  'SELECT * FROM scattered ORDER BY k OFFSET 25000 LIMIT 5',
  'SELECT * FROM unnest(''{25000,7,20000,26000}''::int4[]) i, LATERAL (SELECT * FROM scattered ORDER BY k OFFSET i LIMIT 2) _');
-- Dead rows before the first live one count too.
VACUUM scattered;
DELETE FROM scattered WHERE k < 20000;
SELECT node_names_of(plan), plan @? 'strict $.**."Changed Over"' AS changed_over,
       buffers_of(node -> 'Plans' -> 0) < 10000 AS few_buffers
FROM measured_plan_of('SELECT * FROM scattered ORDER BY k OFFSET 9000 LIMIT 5') plan, custom_scans_of(plan) node;
SELECT * FROM tried('SELECT * FROM scattered ORDER BY k OFFSET 9000 LIMIT 5');
-- So do those in the second half, which has an allowance of its own.
TRUNCATE scattered;
INSERT INTO scattered SELECT id * 7919 % 30011, id, body FROM shards;
CALL await_older_snapshots();
VACUUM scattered;
DELETE FROM scattered WHERE k BETWEEN 700 AND 28000;
SELECT * FROM tried('SELECT * FROM scattered ORDER BY k OFFSET 1000 LIMIT 5');
RESET effective_cache_size;

-- A scan that passes over entries must not displace a plan that may end at once.
CREATE UNLOGGED TABLE events WITH (autovacuum_enabled = off) AS SELECT id AS at, id / 1500 AS state, body FROM posts;
CREATE INDEX ON events USING learned_bin (at, state) WITH (leaf = :leaf, fillfactor = 10);
CREATE INDEX ON events USING learned_bin (state) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE events;
SELECT node_names_of(plan), rows, buffers_of(plan) < 10 AS few_buffers
FROM checked_run('SELECT * FROM events WHERE state = $1 ORDER BY at OFFSET 1000 LIMIT 20', '{(99)}');

SET learned_dict.enable_offset = off;
SELECT * FROM tried('SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 20');

CALL favour('Offset');
SELECT * FROM tried(
  'SELECT * FROM posts ORDER BY id OFFSET 29990',
  'SELECT * FROM posts ORDER BY id OFFSET 30000 LIMIT 5',
  'SELECT * FROM posts ORDER BY id OFFSET 9223372036854775807 LIMIT 9223372036854775807',
  'SELECT * FROM posts ORDER BY id OFFSET 5000 LIMIT 0',
  'SELECT id > 5, 7, ctid, posts FROM posts WHERE id > 777 ORDER BY id OFFSET (SELECT 5000) LIMIT 5',
  'SELECT author, at FROM posts WHERE author IN (1, 5, 9) ORDER BY author, at OFFSET 1500 LIMIT 5',
  'SELECT author, at FROM posts WHERE at < 5000 ORDER BY author DESC, at DESC OFFSET 9000 LIMIT 5',
  'SELECT author, at FROM posts ORDER BY author, at OFFSET 29900',
  'SELECT author FROM posts ORDER BY author OFFSET 3000 FETCH FIRST 2 ROWS WITH TIES',
  'SELECT * FROM periods ORDER BY at, id OFFSET 8998 LIMIT 3',
  'SELECT * FROM periods WHERE at > (SELECT 5000) ORDER BY at, id OFFSET 7000 LIMIT 3',
  'SELECT * FROM shards ORDER BY id DESC OFFSET 29998 LIMIT 5',
  'SELECT * FROM shards ORDER BY id OFFSET 90000 LIMIT 5',
  'SELECT author FROM shards ORDER BY author OFFSET 17000 LIMIT 900',
  'SELECT at FROM (SELECT at FROM early UNION ALL SELECT at FROM late) _ ORDER BY at OFFSET 12000 LIMIT 5');

-- Every page is a window on the sequence that btrees give, however rows tie across partitions: in
-- `mixed` only after the first 10,000, and then by fifties, in pairs now and then, and not at all.
CREATE TABLE ties (id int4, mixed int4, day int4) PARTITION BY HASH (id);
SELECT format('CREATE UNLOGGED TABLE ties%s PARTITION OF ties FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)
               WITH (autovacuum_enabled = off)', i) FROM generate_series(0, 3) i \gexec
INSERT INTO ties SELECT id, CASE WHEN id BETWEEN 10001 AND 14000 THEN id + 49 - (id - 1) % 50
                                 WHEN id BETWEEN 14001 AND 16000 AND id % 30 = 0 THEN id - 1 ELSE id END, id / 3000
FROM generate_series(1, 20000) id;
CREATE INDEX ties_mixed ON ties (mixed) WITH (deduplicate_items = off);
CREATE INDEX ties_day ON ties (day) WITH (deduplicate_items = off);
CALL await_older_snapshots();
VACUUM ANALYZE ties;
SET enable_sort = off;
CREATE TABLE sequences AS SELECT keys, ARRAY(SELECT rows_of('SELECT id FROM ties ORDER BY ' || keys)) AS rows
FROM unnest('{mixed,mixed DESC,day}'::text[]) keys;
DROP INDEX ties_mixed, ties_day;
CREATE INDEX ON ties USING learned_bin (mixed) WITH (leaf = :leaf);
CREATE INDEX ON ties USING learned_bin (day) WITH (leaf = :leaf);
SELECT keys, count(*) AS pages, count(*) FILTER (WHERE rows[start + 1:start + 20] <>
         rows_by('Offset', format('SELECT id FROM ties ORDER BY %s OFFSET %s LIMIT 20', keys, start))) AS wrong
FROM sequences, (SELECT generate_series(1990, 19990, 500) UNION ALL SELECT generate_series(9998, 10003)
                 UNION ALL SELECT generate_series(14997, 15001)) _(start)
GROUP BY keys ORDER BY keys;
-- Partitions that have fewer rows than it tries for ties are read only once.
SELECT query, rows, node_names_of(plan),
       (SELECT max((node -> 'Actual Loops')::int4) FROM nodes_of(plan) node WHERE node ? 'Index Name') AS loops
FROM format('SELECT id FROM ties WHERE mixed > (SELECT %s) ORDER BY mixed OFFSET 3000 LIMIT 5', 19995) query, checked_run(query);
-- A page with no tie is still counted off, and nothing is counted in vain where all rows tie.
SELECT query, total(plan, 'Rows Counted in Index') > 0 AS counted,
       (SELECT sum((node -> 'Actual Rows')::numeric * (node -> 'Actual Loops')::int4) < 3000
        FROM nodes_of(plan) node WHERE node ? 'Index Name') AS few_made
FROM unnest(ARRAY['SELECT mixed FROM ties ORDER BY mixed OFFSET 18000 LIMIT 20',
                  'SELECT day FROM ties ORDER BY day OFFSET 18000 LIMIT 20']) query, checked_run(query);
-- A scan that passes over entries will do where the server would use it too.
SELECT * FROM tried('SELECT author, at FROM periods WHERE at > (SELECT 3000) ORDER BY author, at OFFSET 15000 LIMIT 5');
RESET enable_sort;

-- Shapes that it leaves alone: a row must be made to be counted, or making it has an effect.
SELECT * FROM tried(
  'SELECT * FROM posts ORDER BY id OFFSET 20 LIMIT 5',
  'SELECT * FROM posts WHERE kind = 1 ORDER BY id OFFSET 5000 LIMIT 5',
  'SELECT id + 1 FROM posts ORDER BY id OFFSET 5000 LIMIT 5',
  'SELECT id, generate_series(1, kind) FROM posts ORDER BY id OFFSET 6000 LIMIT 6',
  'SELECT id, row_number() OVER (ORDER BY id) FROM posts ORDER BY id OFFSET 5000 LIMIT 5',
  'SELECT DISTINCT id / 2 FROM posts ORDER BY 1 OFFSET 5000 LIMIT 5',
  'SELECT id FROM posts, generate_series(1, 2) ORDER BY id OFFSET 5000 LIMIT 5',
  $$SELECT id FROM posts WHERE now() > '2000-01-01' ORDER BY id OFFSET 5000 LIMIT 5$$,
  'SELECT id FROM posts ORDER BY id OFFSET 5000 + (random() * 0)::int4 LIMIT 5',
  'SELECT id FROM shards ORDER BY id OFFSET 700 LIMIT 5 FOR SHARE');
SELECT calls_in('SELECT called(id) FROM posts ORDER BY id OFFSET 5000 LIMIT 5') AS shown,
       outcome('SELECT 1 / (id - 77) FROM posts ORDER BY id OFFSET 5000 LIMIT 5') AS failing;

-- Generic plans; and rescans, with offsets at every edge of a leaf or two.
SELECT tab, node_names_of(plan), rows FROM unnest('{posts,shards}'::text[]) tab,
  checked_run(format('SELECT * FROM %s WHERE id > $1 ORDER BY id OFFSET $2 LIMIT $3', tab),
              '{"(0, 20000, 5)", "(9, 0, 5)", "(9, NULL, 5)", "(NULL, 900, 5)", "(28000, 1990, NULL)", "(5, 1, 1)"}');
PREPARE page AS SELECT id FROM posts ORDER BY id OFFSET $1 LIMIT $2;
SET plan_cache_mode = force_generic_plan;
SELECT node_names_of(plan_of('EXECUTE page(1, 1)')), outcome('EXECUTE page(-1, 0)'), outcome('EXECUTE page(900, -1)');
RESET plan_cache_mode;
DEALLOCATE page;
SELECT checked_by('Offset', 'SELECT count(*) FILTER (WHERE id = i + 1) FROM generate_series(0, 30001, 997) i,
                             LATERAL (SELECT id FROM shards ORDER BY id OFFSET i LIMIT 1) _');
SELECT rows_by('Offset', 'SELECT count(*) FILTER (WHERE id = i + 1), count(*) FROM generate_series(0, 2500) i,
                          LATERAL (SELECT id, body FROM posts ORDER BY id OFFSET i LIMIT 1) _');

-- A cursor keeps the plan that can go back and find its row.
BEGIN;
DECLARE pages CURSOR FOR SELECT id FROM posts ORDER BY id OFFSET 5000 LIMIT 9;
FETCH 2 FROM pages;
FETCH BACKWARD 1 FROM pages;
UPDATE posts SET kind = 9 WHERE CURRENT OF pages RETURNING id;
CALL encourage_workers();
SELECT * FROM tried('SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 5', 'SELECT * FROM shards ORDER BY id OFFSET 20000 LIMIT 5');
ROLLBACK;

-- Permissions; a policy that the index settles, and one that it does not.
CREATE ROLE regress_learned_reader;
GRANT SELECT (id) ON posts TO regress_learned_reader;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON posts USING (id > 999);
SET ROLE regress_learned_reader;
SELECT outcome('SELECT body FROM posts ORDER BY id OFFSET 5000 LIMIT 5');
SELECT * FROM tried('SELECT id FROM posts ORDER BY id OFFSET 5000 LIMIT 5');
RESET ROLE;
ALTER POLICY some_rows ON posts USING (kind > 0);
SET ROLE regress_learned_reader;
SELECT * FROM tried('SELECT id FROM posts ORDER BY id OFFSET 5000 LIMIT 5');
RESET ROLE;
DROP OWNED BY regress_learned_reader;
DROP ROLE regress_learned_reader;

-- Some pages have rows that are deleted, updated or rolled back.
CREATE TABLE queries AS SELECT unnest(ARRAY[
  'SELECT * FROM posts ORDER BY id OFFSET 20000 LIMIT 5',
  'SELECT id FROM posts ORDER BY id DESC OFFSET 25000 LIMIT 5',
  'SELECT author, at FROM posts ORDER BY author, at OFFSET 20000 LIMIT 5',
  'SELECT * FROM shards ORDER BY id OFFSET 20000 LIMIT 5']) AS query;
DELETE FROM posts WHERE id % 2500 = 7 OR id BETWEEN 9000 AND 9400;
UPDATE posts SET body = 'edited' WHERE id % 3100 = 0;
DELETE FROM shards WHERE id % 2500 = 7 OR id BETWEEN 9000 AND 9400;
SELECT outcome('INSERT INTO posts SELECT * FROM posts WHERE id % 100 = 0');
SELECT query, node_names_of(plan), total(plan, 'Rows Counted in Index') > 17000 AS counted FROM queries, checked_run(query);
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT query, node_names_of(plan), total(plan, 'Rows Counted in Index') > 17000 AS counted FROM queries, checked_run(query);
COMMIT;
