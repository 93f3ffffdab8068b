-- What works on a btree because of the plan that it gets.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();

CREATE TABLE t AS SELECT i AS id, i % 30 AS grp, 0 AS n, md5(i::text) AS body FROM generate_series(1, 30000) i;
CREATE INDEX ON t USING learned_bin (grp, id) WITH (leaf = :leaf);
ANALYZE t;
CREATE VIEW ordered AS SELECT * FROM t ORDER BY grp, id;

-- The id of the row that WHERE CURRENT OF changes, after the first fetch.
CREATE FUNCTION current_row(query text) RETURNS int4 LANGUAGE plpgsql AS $$
DECLARE
  changed int4;
BEGIN
  ASSERT plan_of('DECLARE editor CURSOR FOR ' || query) @? 'strict $.**."Index Cond"';
  EXECUTE 'DECLARE editor CURSOR FOR ' || query;
  EXECUTE 'MOVE editor';
  EXECUTE 'UPDATE t SET n = n + 1 WHERE CURRENT OF editor RETURNING id' INTO changed;
  EXECUTE 'CLOSE editor';
  RETURN changed;
END $$;
SELECT format('SET cursor_tuple_fraction = %s', fraction), $$
  SELECT is(current_row(query), (SELECT min(id) FROM t WHERE grp + 0 = 29 AND id > 20000), query) FROM unnest(ARRAY[
    'SELECT * FROM t WHERE (grp, id) > (29, 20000) ORDER BY grp, id',
    'SELECT * FROM ordered WHERE (grp, id) > (29, 20000)',
    'SELECT * FROM (SELECT * FROM ordered WHERE (grp, id) > (29, 20000) LIMIT 9) _']) query$$
FROM unnest('{0.1,1}'::text[]) fraction \gexec

-- When the clocks go forward, two local times are the same instant.
SET TimeZone = 'America/New_York';
CREATE TABLE times AS SELECT clock, clock::timestamptz AS instant, i % 2 AS side
  FROM unnest('{2021-03-14 02:30, 2021-03-14 03:30}'::timestamp[]) clock, generate_series(1, 3000) i;
CREATE INDEX ON times USING learned_bin (instant, side) WITH (leaf = :leaf);
CALL await_older_snapshots();
VACUUM ANALYZE times;
RESET learned_dict.enable_distinct;
SELECT is(ARRAY(SELECT rows_of(query) ORDER BY 1), ARRAY(SELECT unnest(reference_rows(query)) ORDER BY 1), query) FROM unnest(ARRAY[
  'SELECT DISTINCT clock FROM times WHERE clock = instant',
  'SELECT DISTINCT clock, side FROM times WHERE clock = instant']) query;
SELECT is(node_names_of(plan_of('SELECT DISTINCT instant FROM times')), 'Distinct', 'the column alone is still skipped');

SELECT * FROM finish();
