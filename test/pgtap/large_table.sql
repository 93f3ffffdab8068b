-- Scans of a table past one page of the visibility map, where a scan pins pages for the executor.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();

-- One row a page, in no key order.
CREATE UNLOGGED TABLE t (k int8, n int4, pad char(500)) WITH (fillfactor = 10, autovacuum_enabled = off);
INSERT INTO t SELECT noise(n), n, '' FROM generate_series(1, 36000) n;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
VACUUM (ANALYZE) t;
SELECT cmp_ok(relpages, '>', 35000, 'the table needs two pages of the map') FROM pg_class WHERE oid = 't'::regclass;

-- A session's first scan also reads the catalogs and the directory.
SELECT measured_scan('SELECT k FROM t ORDER BY k', 'Index Only Scan') AS first_scan \gset
SELECT cmp_ok(buffers_of(measured_scan('SELECT k FROM t ORDER BY k', 'Index Only Scan')), '<', 200::int8,
              'an index-only scan does not look up a map page for each row');

SET learned_dict.enable_executor_hints = off;
SELECT cmp_ok(buffers_of(measured_scan('SELECT k FROM t ORDER BY k', 'Index Only Scan')), '>', 3000::int8,
              'unless executor hints are off');
SELECT is(checked_query('SELECT k FROM t ORDER BY k', 'Index Only Scan'), 36000::int8, 'with the same answer');
SET learned_dict.fault = 'row-hints-begun:error';
SELECT lives_ok($$SELECT checked_query('SELECT n FROM t WHERE k > 9e18::int8', 'Index Scan')$$,
                'an index scan then leaves fetching rows to the table');
RESET learned_dict.enable_executor_hints;
SELECT throws_like($$SELECT checked_query('SELECT n FROM t WHERE k > 9e18::int8', 'Index Scan')$$,
                   '%row-hints-begun%', 'as it does not by default');
RESET learned_dict.fault;

DELETE FROM t WHERE n % 50 = 0;
UPDATE t SET k = -k WHERE n % 50 = 1;
UPDATE t SET n = -n WHERE n % 50 = 2;
SELECT is(checked_query('SELECT k FROM t ORDER BY k', 'Index Only Scan'), 35280::int8,
          'it sees which rows have changed since the vacuum');
SELECT is(checked_query('SELECT k FROM t ORDER BY k DESC', 'Index Only Scan'), 35280::int8, 'backward too');

-- The table is larger than shared buffers, so the second scan finds many remembered buffers reused.
SELECT cmp_ok(checked_query('SELECT ctid, k, n FROM t WHERE k > 0', 'Index Scan'), '>', 17000::int8,
              'an index scan fetches the right rows, pass ' || pass)
FROM generate_series(1, 2) pass;

SELECT k AS hot FROM t WHERE n = 3 \gset
SELECT 'UPDATE t SET n = n + 1 WHERE k = ' || :hot FROM generate_series(1, 100) \gexec
SELECT is(scans_of('UPDATE t SET n = n + 1 WHERE k = ' || :hot), 'Index Scan t_k', 'updates use the index');
SELECT is(((ctid::text)::point)[0], 2::float8, 'which prunes the pages it visits, so a hot row stays on its own')
FROM t WHERE k = :hot;

SELECT k AS thousandth FROM t ORDER BY k + 0 OFFSET 999 LIMIT 1 \gset
BEGIN;
CALL allow_only('Index Only Scan');
SELECT is(scans_of('SELECT k FROM t ORDER BY k'), 'Index Only Scan t_k', 'the plan below is index-only');
DECLARE rows SCROLL CURSOR FOR SELECT k FROM t ORDER BY k;
MOVE 2000 IN rows;
FETCH ABSOLUTE 1000 FROM rows \gset
SELECT is(:k, :thousandth, 'a cursor turns round with its pins held');
SELECT throws_ok(format('SELECT count(1 / (k <> %s)::int4) FROM t', :thousandth), '22012', NULL,
                 'another scan fails midway');
COMMIT;

CREATE TABLE probes AS SELECT noise(n) AS p FROM generate_series(1, 40000, 7) n;
ANALYZE probes;
SELECT lives_ok(format('SELECT checked_by(%L, %L)', node, query), 'through a plan node: ' || query) FROM (VALUES
  ('Count', 'SELECT count(*) FROM t'), ('Count', 'SELECT count(*) FROM t WHERE k > 0'),
  ('Join', 'SELECT p, n FROM probes JOIN t ON k = p'), ('Join', 'SELECT p, k FROM probes LEFT JOIN t ON k = p')) _(node, query);

CREATE EXTENSION pg_buffercache;
SELECT is(count(*), 0::int8, 'no pin is left on the map')
FROM pg_buffercache WHERE relfilenode = pg_relation_filenode('t') AND relforknumber = 2 AND pinning_backends > 0;

SELECT * FROM finish();
