-- Several columns need only the library. The new types need the update script too.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE VIEW members AS
  SELECT pg_describe_object(classid, objid, 0) FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
  WHERE extname = 'learned_dict' AND deptype = 'e'
  UNION ALL SELECT concat_ws(' ', opfname, amopstrategy, amopopr::regoperator)
  FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_am am ON am.oid = opfmethod WHERE amname = 'learned_bin';
CREATE TABLE installed AS TABLE members;
DROP EXTENSION learned_dict;
CREATE EXTENSION learned_dict SCHEMA public VERSION '0.1.0';

CREATE TABLE t AS SELECT i % 50 AS a, date '2020-01-01' + i AS b, md5(i::text)::uuid AS token
FROM generate_series(1, 3000) i;
CREATE INDEX t_k ON t USING learned_bin (a, b DESC) INCLUDE (token) WITH (leaf = :leaf);
SELECT is(checked_query('SELECT * FROM t WHERE a > 39 ORDER BY a, b DESC'), 600::int8, 'several columns work in 0.1.0');
SELECT matches(outcome('CREATE INDEX ON t USING learned_bin (token)'), '^42704', 'a uuid key does not');

ALTER EXTENSION learned_dict UPDATE;
SELECT bag_eq('TABLE members', 'TABLE installed', 'the update gives what a new installation has');
CREATE INDEX t_token ON t USING learned_bin (token) WITH (leaf = :leaf);
SELECT is(checked_query('SELECT token FROM t ORDER BY token'), 3000::int8, 'now it does');
SELECT is(checked_query('SELECT * FROM t WHERE a > 39 ORDER BY a, b DESC'), 600::int8, 'and the old index still works')
FROM learned_bin_verify('t_k', true);

SELECT * FROM finish();
