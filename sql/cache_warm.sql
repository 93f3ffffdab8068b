-- A session's cached directory outlives the file that it describes.
\i sql/include/setup.sql

CREATE TABLE t (k int8) WITH (autovacuum_enabled = off);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
INSERT INTO t SELECT noise(i) FROM generate_series(1, 10000) i;
SELECT checked_table('t');

-- Other keys in the same block numbers, and then the old file again.
BEGIN;
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 20000);
SELECT checked_table('t');
SAVEPOINT inner_change;
TRUNCATE t;
INSERT INTO t VALUES (1);
SELECT checked_table('t');
ROLLBACK TO inner_change;
SELECT checked_table('t');
-- This one empties the transaction's own file in place.
RELEASE inner_change;
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 100);
SELECT checked_table('t');
ROLLBACK;
SELECT checked_table('t');

BEGIN;
ALTER INDEX t_k SET (fillfactor = 10);
REINDEX INDEX t_k;
SELECT checked_table('t');
ROLLBACK;
SELECT checked_table('t');

-- Splits and rebuilds are not undone with the rows that caused them.
BEGIN;
INSERT INTO t SELECT generate_series(1, 10000);
ROLLBACK;
SELECT checked_table('t');

SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_learned_space LOCATION '';
BEGIN;
ALTER INDEX t_k SET TABLESPACE regress_learned_space;
INSERT INTO t SELECT generate_series(1, 10000);
SELECT checked_table('t');
ROLLBACK;
SELECT checked_table('t');
ALTER INDEX t_k SET TABLESPACE regress_learned_space;
INSERT INTO t SELECT generate_series(1, 5000);
SELECT checked_table('t');

TRUNCATE t;
SELECT checked_table('t');
DROP TABLE t;
DROP TABLESPACE regress_learned_space;
