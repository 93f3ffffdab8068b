-- Rows newer than ANALYZE, in partitions and in joins.
\i sql/include/setup.sql

\i sql/include/estimates.sql

CREATE TABLE t (k int8, v int4) PARTITION BY RANGE (k);
CREATE TABLE old PARTITION OF t FOR VALUES FROM (1) TO (20000) WITH (autovacuum_enabled = off);
CREATE TABLE recent PARTITION OF t FOR VALUES FROM (20000) TO (MAXVALUE) PARTITION BY HASH (k);
CREATE TABLE recent_0 PARTITION OF recent FOR VALUES WITH (MODULUS 2, REMAINDER 0) WITH (autovacuum_enabled = off);
CREATE TABLE recent_1 (v int4, k int8) WITH (autovacuum_enabled = off);
ALTER TABLE recent ATTACH PARTITION recent_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON t USING learned_bin (k) WITH (leaf = :leaf);
INSERT INTO t SELECT generate_series(1, 28000);
ANALYZE t;
CREATE TABLE earlier PARTITION OF t FOR VALUES FROM (MINVALUE) TO (1) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT generate_series(28001, 30000) UNION ALL SELECT generate_series(-60000, -1);

SELECT * FROM judged('t', 'k BETWEEN 28500 AND 29500', 'k > 29950', 'k < -59000', 'k BETWEEN -300 AND 300');
SELECT * FROM judged('(SELECT k FROM t OFFSET 0) s', 'k BETWEEN 28500 AND 29500', 'k < -59000');

-- A merge join stops at the other side's last key. Here that is well into the table, though before
-- all that ANALYZE saw. The cost should be as it is once ANALYZE has run.
CREATE TABLE probes AS SELECT -i::int8 AS k FROM generate_series(10000, 10100) i;
CALL analysed('plain', 'SELECT i::int8 AS k FROM generate_series(1, 28000) i');
INSERT INTO plain SELECT generate_series(-60000, -1);
ANALYZE probes;
CREATE FUNCTION merge_cost(tab text) RETURNS float8 LANGUAGE sql
SET enable_hashjoin = off SET enable_nestloop = off SET enable_seqscan = off SET random_page_cost = 1
  RETURN (plan_of(format('SELECT FROM %s JOIN probes USING (k)', tab), 'COSTS ON') -> 'Total Cost')::float8;
CREATE INDEX ON probes (k);
CREATE TABLE costs AS SELECT tab, merge_cost(tab) AS live FROM unnest('{t,plain}'::text[]) tab;
SET learned_dict.enable_live_estimates = off;
SELECT tab, merge_cost(tab) < live / 5 AS far_too_low FROM costs;
ANALYZE t, plain;
SELECT tab, merge_cost(tab) BETWEEN live / 1.5 AND live * 1.5 AS as_if_analysed FROM costs;
RESET learned_dict.enable_live_estimates;

-- The same under the search that large joins get, which frees its memory after each order.
INSERT INTO t SELECT generate_series(30001, 70000);
SET geqo_threshold = 2;
SELECT judged('t a JOIN t b USING (k) JOIN t c USING (k) WHERE a.k > 60000');
