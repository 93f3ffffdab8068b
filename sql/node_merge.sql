-- LearnedBinMerge: where it is offered, how little it reads, and when it changes over.
\i sql/include/setup.sql

\i sql/include/feed_tables.sql

CREATE UNLOGGED TABLE follows (reader int4, author int8, PRIMARY KEY (reader, author)) WITH (autovacuum_enabled = off);
INSERT INTO follows SELECT reader, reader + 3 * i FROM generate_series(1, 20) reader, generate_series(0, 9) i;
ANALYZE follows;

-- With no planner setting changed.
RESET learned_dict.enable_merge;
EXPLAIN (COSTS OFF) SELECT * FROM posts WHERE author IN (1, 2, 3, 5, 8) ORDER BY at DESC LIMIT 20;
SELECT * FROM tried(
  'SELECT at FROM posts WHERE author IN (1, 2, 3, 5, 8) ORDER BY at DESC LIMIT 20',
  'SELECT * FROM posts WHERE author IN (1, 2, 3, 5, 8) ORDER BY at DESC, id DESC LIMIT 20',
  'SELECT * FROM posts WHERE author IN (SELECT author FROM follows WHERE reader = 3) ORDER BY at, id LIMIT 20',
  'SELECT * FROM posts ORDER BY at, id LIMIT 20',
  'SELECT * FROM periods WHERE author < 20 ORDER BY at DESC, id LIMIT 20',
  'SELECT * FROM shards WHERE author < 20 ORDER BY at DESC, id LIMIT 20');

-- A leaf or so for each stream, and a page for each row.
SELECT query, total(plan, 'Streams') AS streams, buffers_of(plan) <= 2 * total(plan, 'Streams') + rows + 5 AS few_buffers
FROM unnest(ARRAY['SELECT at, body < ''q'' FROM posts WHERE author IN (1, 2, 3, 5, 8, 77) ORDER BY at DESC LIMIT 20',
                  'SELECT at FROM posts WHERE at < 5000 ORDER BY at DESC LIMIT 20',
                  'SELECT at FROM periods ORDER BY at DESC LIMIT 20',
                  'SELECT at FROM shards ORDER BY at LIMIT 20']) query, checked_run(query);

-- The filter's rows lie far from either end, so it changes over: before its first row, after some,
-- between partitions, and in some runs but not others.
SELECT * FROM tried(
  'SELECT at FROM posts WHERE flag ORDER BY at LIMIT 20',
  'SELECT * FROM posts WHERE flag OR id + 0 < 9 ORDER BY at, id DESC LIMIT 50',
  'SELECT at FROM posts WHERE flag OR id + 0 > 29990 ORDER BY at DESC LIMIT 50 OFFSET 4',
  'SELECT at FROM posts WHERE flag OR id + 0 < 5 ORDER BY at FETCH FIRST 6 ROWS WITH TIES',
  'SELECT * FROM periods WHERE flag OR id % 2000 = 7 ORDER BY at DESC, id LIMIT 50',
  'SELECT * FROM shards WHERE flag OR id + 0 < 9 ORDER BY at, id LIMIT 50',
  'SELECT at FROM posts WHERE flag AND author IN (SELECT author FROM follows WHERE reader < 4) ORDER BY at LIMIT 9',
  'SELECT * FROM unnest(''{3,40,2,70,20}''::int4[]) i, LATERAL (SELECT at FROM posts WHERE flag OR id + 0 < 9 ORDER BY at LIMIT least(i, 100)) _');
SET learned_dict.enable_merge = off;
SELECT * FROM tried('SELECT at FROM posts WHERE author IN (1, 2, 3, 5, 8) ORDER BY at DESC LIMIT 20');

CALL favour('Merge');
-- Conditions, keysets and filters.
SELECT * FROM tried(
  'SELECT at FROM posts WHERE author IN (1, 1, NULL, 5, 99) ORDER BY at DESC LIMIT 500',
  'SELECT at FROM posts WHERE author = ANY ((SELECT ''{98,99}''::int4[])::int4[]) ORDER BY at LIMIT 5',
  'SELECT at FROM posts WHERE author = ANY (ARRAY(SELECT author FROM follows WHERE reader = 2)) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author BETWEEN 3 AND 30 AND at < 777 ORDER BY at DESC LIMIT 50 OFFSET 30',
  'SELECT id FROM posts WHERE author < 30 AND (at, id) < (4000, 12001) ORDER BY at DESC, id DESC LIMIT 20',
  'SELECT id FROM posts WHERE (at, id) > (4000, 12001) AND kind < 3 ORDER BY at, id LIMIT 20',
  'SELECT posts, ctid, upper(body) FROM posts WHERE author > 5 ORDER BY at, body DESC LIMIT 20',
  'SELECT id, (SELECT count(*) FROM follows WHERE reader = kind) FROM posts ORDER BY at, id LIMIT 20',
  'SELECT at FROM posts ORDER BY at FETCH FIRST 7 ROWS WITH TIES',
  'SELECT at FROM posts WHERE author < 6 ORDER BY at DESC');

-- Lists from subqueries.
EXPLAIN (COSTS OFF) SELECT * FROM posts WHERE author IN (SELECT unnest(ARRAY[1, 2, 7])) AND at < 9000 ORDER BY at LIMIT 20;
SELECT * FROM tried(
  'SELECT at FROM posts WHERE author IN (SELECT author FROM follows WHERE reader < 5) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (SELECT nullif(author, 3) FROM follows WHERE reader = 3) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (SELECT author FROM follows WHERE reader + 0 = 0) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (SELECT author FROM follows ORDER BY author LIMIT 30) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (SELECT unnest(ARRAY[1, 2, 2, 7, 9, 11])) ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (VALUES (1), (2), (2), (7)) AND kind > 0 ORDER BY at LIMIT 50',
  'SELECT at FROM posts WHERE author IN (SELECT b.author FROM follows a JOIN follows b ON b.reader = a.author WHERE a.reader = 9) ORDER BY at LIMIT 50',
  'SELECT at FROM posts p WHERE EXISTS (SELECT FROM follows f WHERE f.author = p.author AND reader = 1) AND at > 99 ORDER BY at LIMIT 50',
  'SELECT at FROM posts JOIN follows USING (author) WHERE reader = 1 ORDER BY at LIMIT 50',
  'WITH f AS MATERIALIZED (SELECT author FROM follows WHERE reader < 3) SELECT at FROM shards WHERE author IN (TABLE f) ORDER BY at LIMIT 50',
  'SELECT * FROM generate_series(1, 4) i, LATERAL (SELECT at FROM periods WHERE author IN (SELECT author FROM follows WHERE reader = i) ORDER BY at LIMIT 9) _');

-- Shapes that it leaves alone: a plain scan has the order or no scan has, a sort is quicker, a
-- join repeats or drops rows, or the rows that it would not read count for something.
SELECT * FROM tried(
  'SELECT at FROM posts WHERE author = 3 ORDER BY at LIMIT 5',
  'SELECT author, at FROM posts WHERE author IN (3, 4) ORDER BY author, at LIMIT 5',
  'SELECT at FROM posts ORDER BY at NULLS FIRST LIMIT 9',
  'SELECT kind FROM posts ORDER BY kind LIMIT 5',
  'SELECT at FROM posts ORDER BY at',
  'SELECT at FROM posts JOIN follows USING (author) WHERE reader < 5 ORDER BY at LIMIT 50',
  'SELECT at, reader FROM posts JOIN follows USING (author) WHERE reader = 1 ORDER BY at LIMIT 50',
  'SELECT at FROM posts p WHERE NOT EXISTS (SELECT FROM follows f WHERE f.author = p.author AND reader = 1) ORDER BY at LIMIT 9',
  'SELECT at FROM posts WHERE (author, kind) IN (SELECT author, reader FROM follows) ORDER BY at LIMIT 9',
  'SELECT at FROM posts WHERE kind IN (SELECT reader FROM follows) ORDER BY at LIMIT 9',
  'SELECT at FROM posts WHERE author IN (SELECT author FROM follows WHERE random() < 2) ORDER BY at LIMIT 9',
  'SELECT at FROM posts WHERE kind NOT IN (SELECT reader FROM follows) ORDER BY at LIMIT 9',
  $$SELECT at FROM posts WHERE now() > '2000-01-01' ORDER BY at LIMIT 9$$,
  'SELECT at, generate_series(1, kind) FROM posts WHERE id % 3 = 0 ORDER BY at LIMIT 6',
  'SELECT at, count(*) OVER () FROM posts ORDER BY at LIMIT 9',
  'SELECT at FROM posts TABLESAMPLE BERNOULLI (1) REPEATABLE (1) ORDER BY at LIMIT 9',
  'SELECT at FROM posts ORDER BY at LIMIT 9 + (random() * 0)::int4',
  'SELECT at FROM posts WHERE author < 9 ORDER BY at LIMIT 9 FOR SHARE');
SELECT calls_in('SELECT at FROM posts WHERE called(id) ORDER BY at LIMIT 5') AS filtered,
       calls_in('SELECT at, called(id) FROM posts ORDER BY at LIMIT 5') AS shown;
VACUUM posts;

-- Partitions in order are read one at a time, and pruned ones not at all.
SELECT query, node_names_of(plan), rows, scans_run(plan) FROM unnest(ARRAY[
  'SELECT at FROM periods ORDER BY at DESC LIMIT 20',
  'SELECT * FROM periods WHERE at > 2990 ORDER BY at, id LIMIT 90',
  'SELECT at FROM periods WHERE at BETWEEN (SELECT 3500) AND (SELECT 6000) ORDER BY at LIMIT 9',
  'SELECT at FROM periods WHERE at > (SELECT 9000) ORDER BY at LIMIT 9',
  'SELECT at FROM periods WHERE at < (SELECT NULL::int4) ORDER BY at LIMIT 9',
  'SELECT at FROM periods WHERE at > 8000 ORDER BY at LIMIT 9',
  'SELECT shards FROM shards ORDER BY at DESC, id LIMIT 200']) query, checked_run(query);

-- Generic plans, and rescans of which some stop early.
SELECT tab, node_names_of(plan), rows FROM unnest('{posts,periods,shards}'::text[]) tab,
  checked_run(format('SELECT id FROM %s WHERE author = ANY ($1::int4[]) AND at < $2 ORDER BY at DESC, id LIMIT $3', tab),
              $${"('{1,2,3}', 5000, 20)", "('{}', 99, 5)", "(NULL, 99, 5)", "('{7,NULL}', 9000, NULL)", "('{4,5}', 40, 0)"}$$);
SELECT * FROM tried(
  'SELECT * FROM generate_series(1, 5) i, LATERAL (SELECT at FROM periods WHERE author IN (i, 9, 11) AND at < i * 2000 ORDER BY at DESC LIMIT i) _');

-- A cursor that does not say whether it scrolls keeps a plan that can.
BEGIN;
DECLARE unsaid CURSOR FOR SELECT at FROM posts WHERE id % 3 = 0 ORDER BY at;
FETCH 2 FROM unsaid;
FETCH BACKWARD 1 FROM unsaid;
SELECT node_names_of(plan_of('DECLARE pages SCROLL CURSOR FOR SELECT at FROM posts ORDER BY at LIMIT 99'));
DECLARE pages SCROLL CURSOR FOR SELECT at FROM posts ORDER BY at LIMIT 99;
FETCH 3 FROM pages;
FETCH BACKWARD 1 FROM pages;
FETCH LAST FROM pages;

-- In a worker; and with workers in its fallback.
CALL encourage_workers();
SET LOCAL enable_seqscan = on;
SELECT rows, nodes FROM tried('SELECT at FROM shards ORDER BY at LIMIT 9', 'SELECT at FROM posts WHERE flag ORDER BY at LIMIT 9');
SELECT rows FROM tried('SELECT at FROM generate_series(1, 2), (SELECT at FROM posts WHERE flag ORDER BY at LIMIT 9) _');
COMMIT;

-- Permissions and row security.
CREATE ROLE regress_learned_reader;
GRANT SELECT (at, author) ON posts TO regress_learned_reader;
SET ROLE regress_learned_reader;
SELECT outcome('SELECT body FROM posts ORDER BY at LIMIT 5') AS column,
       outcome('SELECT at FROM posts WHERE author IN (SELECT author FROM follows) ORDER BY at LIMIT 5') AS list;
RESET ROLE;
GRANT SELECT ON posts, follows TO regress_learned_reader;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
ALTER TABLE follows ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON posts USING (author > 3 AND kind <> 1);
CREATE POLICY some_rows ON follows USING (reader < 3);
CREATE FUNCTION peek(kind int4) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
  ASSERT kind <> 1, 'a hidden row was seen';
  RETURN true;
END $$;
SET ROLE regress_learned_reader;
SELECT * FROM tried(
  'SELECT * FROM posts WHERE peek(kind) ORDER BY at, id LIMIT 30',
  'SELECT * FROM posts WHERE author IN (SELECT author FROM follows) ORDER BY at, id LIMIT 30');
RESET ROLE;
DROP OWNED BY regress_learned_reader;
DROP ROLE regress_learned_reader;

-- Several leading columns, an expression, and directions of their own.
CREATE INDEX posts_kinds ON posts USING learned_bin (kind DESC, (id % 3), flag, id DESC NULLS LAST) WITH (leaf = :leaf);
ANALYZE posts;
SELECT * FROM tried(
  'SELECT id FROM posts ORDER BY id DESC NULLS LAST LIMIT 40',
  'SELECT id FROM posts WHERE kind IN (1, 2) AND id % 3 = 1 ORDER BY id NULLS FIRST LIMIT 40',
  'SELECT id FROM posts WHERE flag ORDER BY id % 3, id DESC NULLS LAST LIMIT 40',
  'SELECT id FROM posts WHERE id > 99 ORDER BY flag DESC, id NULLS FIRST LIMIT 40');
DROP INDEX posts_kinds;

-- More streams than the statistics know of, and than fit its memory.
CREATE UNLOGGED TABLE crowd WITH (autovacuum_enabled = off) AS SELECT author, at FROM posts;
CREATE INDEX ON crowd USING learned_bin (author, at) WITH (leaf = :leaf);
ANALYZE crowd;
INSERT INTO crowd SELECT id, -id FROM posts WHERE id <= 3000;
SET work_mem = '64kB';
SELECT * FROM tried('SELECT at FROM crowd ORDER BY at LIMIT 9');
RESET work_mem;
SELECT * FROM tried('SELECT at FROM crowd ORDER BY at LIMIT 9');

-- The index itself passes over entries, and another would find at once that few or none match. Each
-- `at` is in all streams twice. State 77 is only in the first rows and the last, and 99 in none.
CREATE UNLOGGED TABLE events WITH (autovacuum_enabled = off) AS
  SELECT id, id % 4 AS source, id / 8 AS at, to_char(id / 8, 'FM0000') AS code,
         CASE WHEN id < 150 OR id > 29900 THEN 77 ELSE noise_below(5, id)::int4 END AS state
  FROM generate_series(1, 30000) id;
CREATE INDEX events_at ON events USING learned_bin (source, at, state) WITH (leaf = :leaf, fillfactor = 10);
CREATE INDEX events_code ON events USING learned_bin (source, code, state) WITH (leaf = :leaf, fillfactor = 10);
CREATE INDEX ON events USING learned_bin (state) WITH (leaf = :leaf);
ANALYZE events;
SELECT key, way, state, node_names_of(plan), plan @? 'strict $.**."Changed Over"' AS changed_over, rows,
       buffers_of(plan) < pg_relation_size('events_' || key) / 8192 / 2 AS few_buffers
FROM unnest('{at,code}'::text[]) key, unnest('{ASC,DESC}'::text[]) way, unnest('{3,77,99}'::int4[]) state,
  checked_run(format('SELECT id FROM events WHERE state = $1 ORDER BY %s %s, id LIMIT %s', key, way,
                     CASE state WHEN 3 THEN 20 ELSE 200 END), ARRAY[format('(%s)', state)]);
-- The streams run dry at each place among the entries that they keep.
SELECT key, node_names_of(plan), plan @? 'strict $.**."Changed Over"' AS changed_over, rows
FROM (VALUES ('at', '%s'), ('code', '''%s''')) _(key, literal),
  checked_run(format('SELECT id FROM events WHERE state = $1 AND %s >= $2 ORDER BY %1$s, id DESC LIMIT 200', key),
              ARRAY(SELECT format('(77, ' || literal || ')', to_char(i, 'FM0000')) FROM generate_series(0, 19) i));

-- A list that is far longer than expected is not read to its end.
SELECT length, node_names_of(plan), plan @? 'strict $.**."Changed Over"' AS changed_over,
       (node -> 'Plans' -> 1 -> 'Actual Rows')::numeric = length AS read_whole
FROM unnest('{30,100000}'::int4[]) length,
  checked_run('SELECT at FROM posts WHERE author IN (SELECT generate_series(1, $1::int4)) ORDER BY at LIMIT 20',
              ARRAY[format('(%s)', length)]), custom_scans_of(plan) node;

-- A cursor keeps a plan that knows its current row, even where another query takes the node.
CREATE INDEX ON events USING learned_bin (at) WITH (leaf = :leaf);
CREATE INDEX ON events USING learned_bin (id, at) WITH (leaf = :leaf);
\set feed 'SELECT id FROM events WHERE id IN (20000, 20100, 20200) ORDER BY at LIMIT 2'
BEGIN;
SET LOCAL enable_sort = off;
SELECT node_names_of(plan_of(:'feed')) AS query, node_names_of(plan_of('DECLARE c NO SCROLL CURSOR FOR ' || :'feed')) AS cursor;
DECLARE onward NO SCROLL CURSOR FOR :feed;
DECLARE both_ways SCROLL CURSOR FOR :feed;
FETCH onward;
UPDATE events SET state = 0 WHERE CURRENT OF onward RETURNING id;
FETCH 2 FROM both_ways;
DELETE FROM events WHERE CURRENT OF both_ways RETURNING id;
ROLLBACK;

-- Streams that begin with dead rows, or have no others.
DELETE FROM posts WHERE author = 2 OR (id > 29000 AND author < 20);
UPDATE posts SET at = at + 5000 WHERE id BETWEEN 14990 AND 15100;
SELECT * FROM tried('SELECT id FROM posts WHERE author IN (1, 2, 3, 25) ORDER BY at DESC, id LIMIT 40');
DELETE FROM posts WHERE id < 20000;
SELECT * FROM tried('SELECT id FROM posts ORDER BY at, id LIMIT 40');
