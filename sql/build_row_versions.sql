-- A build reads table pages itself, so it must understand every state of a row.
\i sql/include/setup.sql

CREATE TABLE t (id int4, k int8, note int4) WITH (fillfactor = 40, autovacuum_enabled = off);
INSERT INTO t SELECT i, noise_below(3000, i), 0 FROM generate_series(1, 4000) i;
\set build 'CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = ' :leaf ')'

-- HOT chains, in some of which the key changes; before and after they are pruned.
UPDATE t SET note = 1 WHERE id % 2 = 0;
UPDATE t SET k = -k WHERE id % 4 = 0;
CALL await_older_snapshots();
:build;
SELECT checked_table('t'), entries FROM learned_bin_stats('t_k');
VACUUM t;
UPDATE t SET note = 2 WHERE id % 3 = 0;
CALL await_older_snapshots();
REINDEX INDEX t_k;
SELECT checked_table('t'), entries FROM learned_bin_stats('t_k');
DROP INDEX t_k;

-- Rows that were deleted, rolled back or only locked.
DELETE FROM t WHERE id % 10 = 0;
BEGIN;
INSERT INTO t SELECT * FROM t WHERE id < 500;
UPDATE t SET k = 0 WHERE id % 10 = 1;
DELETE FROM t WHERE id % 10 = 2;
ROLLBACK;
SELECT count(*) FROM (SELECT FROM t WHERE id % 10 = 3 FOR UPDATE) locked;
CALL await_older_snapshots();
:build;
SELECT checked_table('t'), entries FROM learned_bin_stats('t_k');
DROP INDEX t_k;

-- The building transaction's own changes, on pages in the middle of the table and at its end.
BEGIN;
DELETE FROM t WHERE id BETWEEN 2000 AND 2100;
INSERT INTO t SELECT i, i FROM generate_series(5001, 5300) i;
SAVEPOINT undone;
DELETE FROM t WHERE id > 3000;
INSERT INTO t VALUES (0, 0);
ROLLBACK TO undone;
:build;
SELECT checked_table('t');
COMMIT;
SELECT checked_table('t');
DROP INDEX t_k;

-- Its own HOT updates of the key make the index wait for older snapshots, as a btree would.
BEGIN;
UPDATE t SET k = k + 1 WHERE id < 50;
:build;
SELECT indcheckxmin FROM pg_index WHERE indexrelid = 't_k'::regclass;
COMMIT;
CALL await_older_snapshots();
SELECT checked_table('t');

-- A key that follows dropped, NULL and toasted columns, and that older rows do not store.
CREATE TABLE added (dropped int2, word text);
ALTER TABLE added ALTER word SET STORAGE EXTERNAL;
INSERT INTO added SELECT i, CASE WHEN i % 3 > 0 THEN repeat('x', i * 9) END FROM generate_series(1, 400) i;
ALTER TABLE added DROP dropped, ADD k int8 DEFAULT 42, ADD unset int4;
INSERT INTO added SELECT repeat('y', i), nullif(i, 5) FROM generate_series(1, 10) i;
CREATE INDEX added_k ON added USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_table('added'), checked_rows('added', 'k = 42') AS defaults;
DROP INDEX added_k;
ALTER TABLE added DROP k;
ALTER TABLE added RENAME unset TO k;
CREATE INDEX added_k ON added USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_table('added'), checked_rows('added', 'k IS NULL') AS nulls;

CREATE TABLE generated (id int4, k int8 GENERATED ALWAYS AS (id * 3) STORED);
INSERT INTO generated SELECT generate_series(1, 100);
CREATE INDEX ON generated USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_table('generated');
