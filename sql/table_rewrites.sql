-- Commands that rewrite the table, or the index alone.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

CREATE VIEW out_of_order AS
  SELECT count(*) FILTER (WHERE k < before) AS rising_broken, count(*) FILTER (WHERE k > before) AS falling_broken
  FROM (SELECT k, lag(k) OVER (ORDER BY ctid) AS before FROM t) neighbours;
DELETE FROM t WHERE id % 10 = 0;
CLUSTER t USING t_k;
SELECT checked_table('t'), rising_broken FROM out_of_order;

DROP INDEX t_k;
CREATE INDEX t_k ON t USING learned_bin (k DESC) WITH (leaf = :leaf);
CLUSTER t USING t_k;
SELECT checked_table('t'), falling_broken FROM out_of_order;
DROP VIEW out_of_order;

DELETE FROM t WHERE id % 10 = 1;
VACUUM FULL t;
SELECT checked_table('t');
REINDEX TABLE CONCURRENTLY t;
SELECT checked_table('t');

ALTER TABLE t ALTER k TYPE int2;
SELECT checked_table('t'), checked_rows('t', 'k < 0');
ALTER TABLE t ALTER k TYPE date USING date '2000-01-01' + k;
SELECT checked_rows('t', $$k < '2000-01-01'$$), learned_bin_verify('t_k', true);
ALTER TABLE t ALTER k TYPE timestamp;
SELECT checked_rows('t', $$k < '2000-01-01'$$), learned_bin_verify('t_k', true);
-- In UTC this keeps the table's file.
ALTER TABLE t ALTER k TYPE timestamptz;
SELECT checked_rows('t', $$k < '2000-01-01'$$), learned_bin_verify('t_k', true);
SELECT leaf = leaf() AS kept_its_options FROM learned_bin_stats('t_k');

CREATE TABLE copy (LIKE t INCLUDING INDEXES);
INSERT INTO copy TABLE t;
SELECT checked_rows('copy', $$k < '2000-01-01'$$);

CREATE MATERIALIZED VIEW recent AS SELECT id::int8 AS k FROM t;
CREATE INDEX ON recent USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_table('recent');
DELETE FROM t WHERE id > 1000;
REFRESH MATERIALIZED VIEW recent;
SELECT checked_table('recent');
