-- The extension works from any schema, on the search path or not.
\i sql/include/setup.sql

DROP EXTENSION learned_dict;
CREATE SCHEMA elsewhere;
CREATE EXTENSION learned_dict SCHEMA elsewhere;

CREATE TABLE t AS SELECT generate_series(1, 5000)::int8 AS k;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_rows('t', 'k < 100'), entries FROM elsewhere.learned_bin_stats('t_k');

ALTER EXTENSION learned_dict SET SCHEMA public;
DROP SCHEMA elsewhere;
SELECT checked_table('t');

SELECT left(outcome('DROP EXTENSION learned_dict'), 5) AS while_in_use;
DROP EXTENSION learned_dict CASCADE;
SELECT count(*) AS methods_left FROM pg_am WHERE amname = 'learned_bin';
CREATE EXTENSION learned_dict SCHEMA public;
