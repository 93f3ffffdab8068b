-- Partial and expression indexes, and unlogged and temporary tables.
\i sql/include/setup.sql

CREATE TABLE orders (k int8, open bool, code text);
INSERT INTO orders SELECT noise_below(5000, i), i % 4 = 0, i FROM generate_series(1, 8000) i;

CREATE INDEX orders_open ON orders USING learned_bin (k) WITH (leaf = :leaf) WHERE open;
INSERT INTO orders SELECT i, i % 2 = 0, i FROM generate_series(1, 2000) i;
SELECT entries FROM learned_bin_stats('orders_open'), learned_bin_verify('orders_open', true);
UPDATE orders SET open = NOT open WHERE k % 5 = 0;
SELECT checked_rows('orders', 'open') AS all_open, checked_rows('orders', 'open AND k < 100') AS some_open;
SET enable_seqscan = off;
SELECT scans_of('SELECT * FROM orders WHERE k = 5') AS outside_predicate;
RESET enable_seqscan;
DROP INDEX orders_open;

CREATE INDEX orders_code ON orders USING learned_bin ((nullif(code::int4 % 1000, 0))) WITH (leaf = :leaf);
UPDATE orders SET code = '123' WHERE k < 50;
ANALYZE orders;
SELECT condition, checked_query('SELECT * FROM orders WHERE nullif(code::int4 % 1000, 0) ' || condition,
                                'Index Scan', 'Bitmap Index Scan')
FROM unnest('{= 123,< 10,IS NULL}'::text[]) condition;
SELECT learned_bin_verify('orders_code', true);
SELECT outcome($$INSERT INTO orders VALUES (1, true, 'one')$$);

CREATE UNLOGGED TABLE unlogged AS SELECT k FROM orders;
CREATE INDEX unlogged_k ON unlogged USING learned_bin (k) WITH (leaf = :leaf);
SELECT pg_relation_size('unlogged_k', 'init') > 0 AS has_init_fork;
SELECT plan_of('INSERT INTO unlogged SELECT noise(k) FROM orders', 'ANALYZE, WAL') -> 'WAL Records' AS wal;
SELECT checked_table('unlogged');
ALTER TABLE unlogged SET LOGGED;
SELECT checked_table('unlogged'), pg_relation_size('unlogged_k', 'init') AS init_fork;
ALTER TABLE unlogged SET UNLOGGED;
SELECT checked_table('unlogged');

-- More pages than there are local buffers.
SET temp_buffers = 100;
CREATE TEMP TABLE temporary AS SELECT noise(i) AS k FROM generate_series(1, 10000) i;
CREATE INDEX ON temporary USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 10);
SELECT plan_of('INSERT INTO temporary SELECT noise(k) FROM orders', 'ANALYZE, WAL') -> 'WAL Records' AS wal;
DELETE FROM temporary WHERE k % 2 = 0;
VACUUM temporary;
SELECT checked_table('temporary');

-- Each commit empties the index in its own file, under the session's cached directory.
CREATE TEMP TABLE fleeting (k int8) ON COMMIT DELETE ROWS;
CREATE INDEX ON fleeting USING learned_bin (k) WITH (leaf = :leaf);
BEGIN;
INSERT INTO fleeting SELECT noise(i) FROM generate_series(1, 10000) i;
SELECT checked_table('fleeting');
COMMIT;
SELECT checked_table('fleeting');
BEGIN;
INSERT INTO fleeting SELECT generate_series(1, 5000);
SELECT checked_table('fleeting');
COMMIT;
DROP TABLE temporary, fleeting;
