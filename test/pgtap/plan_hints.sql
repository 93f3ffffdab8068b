-- Another module may enforce a hint by making a table's paths again, as pg_hint_plan does.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();
RESET learned_dict.enable_count;
RESET learned_dict.enable_distinct;
RESET learned_dict.enable_join;
CREATE FUNCTION hint(regclass, sequential bool, index bool, index_only bool, bitmap bool) RETURNS void
  AS '$libdir/learned_dict', 'learned_bin_test_hint' LANGUAGE C STRICT;

CREATE TABLE f AS SELECT i AS id, i % 20 AS grp, i * 7919 % 30000 AS k, md5(i::text) AS body FROM generate_series(1, 30000) i;
CREATE INDEX f_grp ON f USING learned_bin (grp, id) WITH (leaf = :leaf);
CREATE INDEX f_k ON f USING learned_bin (k) WITH (leaf = :leaf);
CREATE TABLE probes AS SELECT i * 97 AS k FROM generate_series(1, 200) i;
CALL await_older_snapshots();
VACUUM ANALYZE f, probes;

CREATE TABLE shapes (node text, query text, answer text[]);
INSERT INTO shapes SELECT node, query, reference_rows(query) FROM (VALUES
  ('Count', 'SELECT count(*) FROM f'), ('Count', 'SELECT count(*) FROM f WHERE grp < 9'),
  ('Distinct', 'SELECT DISTINCT grp FROM f'), ('Join', 'SELECT sum(id) FROM probes JOIN f USING (k)')) _(node, query);
CREATE VIEW runs AS SELECT node, plan, rows = answer AS is_right FROM shapes, prepared_run(query, '{""}', 'COSTS OFF');
\set page 'SELECT * FROM f WHERE (grp, id) > (19, 27000) ORDER BY grp, id LIMIT 5'

SELECT ok(bool_and(node_names_of(plan) = node), 'with no hint, each node is used') FROM runs;

SELECT hint('f', true, false, true, true);
SELECT ok(bool_and(is_right AND node_names_of(plan) = 'none'), 'NoIndexScan leaves no node') FROM runs;
SELECT is(scans_of(:'page'), 'Sort, Bitmap Index Scan f_grp', 'and a row comparison bounds a bitmap scan');

SELECT hint('f', true, true, false, true);
SELECT ok(bool_and(is_right AND NOT plan @? 'strict $.** ? (@."Node Type" == "Index Only Scan")'),
          'NoIndexOnlyScan leaves no index-only scan') FROM runs;
SELECT is(node_names_of(plan), 'Join', 'and a join still searches the index') FROM runs WHERE node = 'Join';

SELECT hint('f', false, true, false, false);
SELECT is(scans_of(:'page'), 'Index Scan f_grp, Index Scan f_grp', 'IndexScan keeps the pieces of a row comparison');
SELECT cmp_ok(buffers_of(measured_plan_of(:'page')), '<=', 10::int8, 'which seek');
SELECT is(scans_of('SELECT * FROM f WHERE (grp, id) > (15, 27000)'), 'Index Scan f_grp, Index Scan f_grp', 'with no order too');

SELECT hint('f', false, true, true, false);
SELECT ok(is_right AND node_names_of(plan) = node, 'IndexOnlyScan keeps ' || node) FROM runs;

SELECT * FROM finish();
