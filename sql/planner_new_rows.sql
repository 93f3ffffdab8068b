-- Ranges of rows that are newer than ANALYZE are estimated within a factor of 2.
\i sql/include/setup.sql

\i sql/include/estimates.sql

-- At both ends; after a gap; and ten times as dense.
CALL analysed('t', 'SELECT i::int8 AS k, i % 2 AS odd FROM generate_series(1, 30000) i');
INSERT INTO t SELECT i, i % 2 FROM generate_series(30001, 32000) i;
INSERT INTO t SELECT 1000000 + i / 10, i % 2 FROM generate_series(0, 999) i;
INSERT INTO t SELECT -i, i % 2 FROM generate_series(1, 1500) i;
SELECT * FROM judged('t',
  'k BETWEEN 30500 AND 31500', 'k > 31990 AND k < 40000', 'k > 29900', 'k > 27000', 'k >= 1000099',
  'k > 1000099', 'k BETWEEN 40000 AND 900000', 'k BETWEEN 1000010 AND 1000010', '30000 < k',
  'k < 0', 'k <= -1495', 'k BETWEEN -900 AND -300', 'k < 31000', 'k BETWEEN 5000 AND 6000',
  'k < -1000 OR k > 1000000', 'k NOT BETWEEN 0 AND 30000', 'k > 0 AND k > 31000',
  'k BETWEEN -20 AND -11 OR k BETWEEN 31001 AND 31010', 'odd = 1 AND k > 30000',
  'k <> 5 AND k > 30000 AND k IS NOT NULL', 'k IN (1, 2, 3) OR k > 1000097 OR k = 7',
  '(k, odd) > (31000, 0)', 'k > 30000::int2', 'k = 31000', 'k > 31000 AND k < 30500');
SELECT * FROM judged('(SELECT k AS id FROM t OFFSET 0) s', 'id BETWEEN 30500 AND 31500');
SELECT judged('t a JOIN t b USING (k) WHERE a.k BETWEEN 30500 AND 31500');

-- No row needs the setting, which does not exist.
SELECT count(*) FROM t WHERE k > coalesce(odd, current_setting('app.floor')::int);
SELECT count(*) FROM t WHERE (k, odd) > (coalesce(odd, current_setting('app.floor')::int), 0);

SET learned_dict.enable_live_estimates = off;
SELECT estimate_of('t WHERE k BETWEEN 30500 AND 31500') < 400 AS far_too_low;
RESET learned_dict.enable_live_estimates;

-- The module is loaded in the middle of planning this.
\connect
\set ECHO none
\i sql/include/session.sql
\set ECHO all
SELECT judged('t WHERE k BETWEEN 30500 AND 31500');

-- A parameter's value counts in a custom plan. Other indexes on the column change nothing.
PREPARE newest (int8) AS SELECT FROM t WHERE k > $1;
SELECT plan_of('EXECUTE newest (1000049)', 'COSTS ON') -> 'Plan Rows' AS rows;
CREATE INDEX ON t (k);
CREATE INDEX ON t USING brin (k);
SELECT * FROM judged('t', 'k BETWEEN 30500 AND 31500', 'k < -1000');

-- Each type, with constants of the others.
CALL analysed('small', 'SELECT i::int2 AS k FROM generate_series(1, 20000) i', 'k DESC');
INSERT INTO small SELECT generate_series(32000, 32767) UNION ALL SELECT generate_series(-32768, -32000);
SELECT * FROM judged('small', 'k > 32100', 'k >= 32767::int2', 'k < -32100::int8', 'k BETWEEN 32500 AND 5000000000',
                     'k > 40000', 'k < 40000');
CREATE DOMAIN id AS int4;
CALL analysed('medium', 'SELECT i::id AS k FROM generate_series(1, 20000) i', 'k NULLS FIRST');
INSERT INTO medium SELECT generate_series(20001, 21000);
SELECT * FROM judged('medium', 'k > 20500', 'k BETWEEN 20100::int8 AND 20200::int2');

-- So few dates that ANALYZE lists them all.
SET TimeZone = 'Europe/Berlin';
CALL analysed('days', $$SELECT date '2024-01-01' + i / 500 AS k FROM generate_series(0, 19999) i$$);
INSERT INTO days SELECT date '2024-03-30' + i / 300 FROM generate_series(0, 899) i;
SELECT * FROM judged('days', $$k >= '2024-03-31'$$, $$k BETWEEN '2024-03-30' AND '2024-03-30'$$,
                     $$k > timestamp '2024-03-31 12:00'$$, $$k >= timestamptz '2024-03-31 03:00'$$);
CALL analysed('times', $$SELECT timestamp '2024-03-10' + i * interval '1 min' AS k FROM generate_series(1, 20000) i
                         UNION ALL VALUES (timestamp 'infinity'), ('-infinity')$$);
INSERT INTO times SELECT timestamp '2024-03-31' + i * interval '1 min' FROM generate_series(1, 1500) i;
SELECT * FROM judged('times', $$k > '2024-03-31 20:00'$$, $$k >= date '2024-04-01' AND k < 'infinity'$$,
                     $$k BETWEEN timestamptz '2024-03-31 01:00' AND timestamptz '2024-03-31 12:00'$$,
                     $$k > timestamptz '-infinity' AND k < timestamptz '2024-03-10 01:00'$$, $$k >= 'infinity'$$);
CALL analysed('instants', $$SELECT now() - interval '1 day' - i * interval '1 s' AS k FROM generate_series(1, 20000) i$$);
INSERT INTO instants SELECT now() - i * interval '1 s' FROM generate_series(1, 700) i;
SELECT * FROM judged('instants', $$k > now() - interval '10 h'$$, $$k > current_date - 5000 AND k > now() - interval '9 h'$$);

-- An expression, whichever index on it the planner meets first.
CALL analysed('halves', 'SELECT i::int8 AS k FROM generate_series(1, 20000) i', '(k / 2)');
INSERT INTO halves SELECT generate_series(20001, 22000);
SELECT * FROM judged('halves', 'k / 2 BETWEEN 10200 AND 10700');
CREATE INDEX ON halves ((k / 2));
SELECT * FROM judged('halves', 'k / 2 BETWEEN 10200 AND 10700');

-- A column that had only NULLs.
CALL analysed('sparse', 'SELECT NULL::int8 AS k FROM generate_series(1, 20000) i');
INSERT INTO sparse SELECT generate_series(1, 3000);
SELECT * FROM judged('sparse', 'k > 1000', 'k BETWEEN 1000 AND 1500', 'k > 2000 OR k IS NULL');

-- A table that was never analysed, and one that has outgrown its statistics.
CREATE UNLOGGED TABLE fresh (k int8) WITH (autovacuum_enabled = off);
CREATE INDEX ON fresh USING learned_bin (k) WITH (leaf = :leaf);
SELECT * FROM judged('fresh', 'k > 5');
INSERT INTO fresh SELECT i::int8 * i FROM generate_series(1, 30000) i;
SELECT * FROM judged('fresh', 'k < 10000', 'k BETWEEN 1000000 AND 400000000', 'k > 899000000');
ANALYZE fresh;
INSERT INTO fresh SELECT 1000000000 + i FROM generate_series(1, 120000) i;
SELECT * FROM judged('fresh', 'k BETWEEN 1000000 AND 4000000', 'k > 1000000000', 'k > 1000119990');

-- A partial index knows nothing of the other rows, nor an invalid one of any.
CREATE UNLOGGED TABLE part_indexed WITH (autovacuum_enabled = off) AS SELECT i / 2 AS k FROM generate_series(1, 20000) i;
CREATE INDEX ON part_indexed USING learned_bin (k) WITH (leaf = :leaf) WHERE k % 100 = 0;
\set VERBOSITY sqlstate
SET client_min_messages = error;
CREATE UNIQUE INDEX CONCURRENTLY ON part_indexed USING learned_bin (k) WITH (leaf = :leaf);
RESET client_min_messages;
ANALYZE part_indexed;
SELECT * FROM judged('part_indexed', 'k > 9900', 'k < 50');
