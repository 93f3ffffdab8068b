-- Another extension may add its types to btree's integer_ops. Its plans must not change for ours.
\i sql/include/helpers.sql
SELECT no_plan();

SET client_min_messages = warning;
CREATE TYPE tiny;
CREATE FUNCTION tiny_in(cstring) RETURNS tiny LANGUAGE internal IMMUTABLE STRICT AS 'int4in';
CREATE FUNCTION tiny_out(tiny) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS 'int4out';
CREATE TYPE tiny (INPUT = tiny_in, OUTPUT = tiny_out, LIKE = int4);
CREATE CAST (int4 AS tiny) WITHOUT FUNCTION;
CREATE VIEW pairs (a, b) AS VALUES ('tiny', 'tiny'), ('tiny', 'int4'), ('int4', 'tiny');
CREATE VIEW operators (strategy, sign, name, mirror) AS VALUES
  (1, '<', 'lt', '>'), (2, '<=', 'le', '>='), (3, '=', 'eq', '='), (4, '>=', 'ge', '<='), (5, '>', 'gt', '<');
SELECT format('CREATE FUNCTION %3$s(%1$s, %2$s) RETURNS bool LANGUAGE internal IMMUTABLE STRICT AS ''int4%3$s'';
               CREATE OPERATOR %4$s (LEFTARG = %1$s, RIGHTARG = %2$s, FUNCTION = %3$s, COMMUTATOR = %5$s %6$s)',
              a, b, name, sign, mirror, CASE sign WHEN '=' THEN ', MERGES, RESTRICT = eqsel, JOIN = eqjoinsel' END)
FROM pairs, operators \gexec
SELECT format('CREATE FUNCTION compare(%s, %s) RETURNS int4 LANGUAGE internal IMMUTABLE STRICT AS ''btint4cmp''', a, b)
FROM pairs \gexec
CREATE OPERATOR CLASS tiny_ops DEFAULT FOR TYPE tiny USING btree FAMILY pg_catalog.integer_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 compare(tiny, tiny);
SELECT format('ALTER OPERATOR FAMILY pg_catalog.integer_ops USING btree ADD FUNCTION 1 compare(%s, %s), %s', a, b,
              string_agg(format('OPERATOR %s %s (%s, %s)', strategy, sign, a, b), ', '))
FROM pairs, operators WHERE a <> b GROUP BY a, b \gexec

CREATE TABLE plain AS SELECT generate_series(1, 5000) AS k;
CREATE TABLE other AS SELECT k::tiny FROM plain;
CREATE INDEX ON plain (k);
CREATE INDEX ON other (k);
VACUUM ANALYZE plain, other;
CREATE VIEW plans AS SELECT query, plan_of(query)::text FROM unnest(ARRAY[
  'SELECT * FROM plain JOIN other ON plain.k = other.k WHERE plain.k = 5',
  'SELECT * FROM plain JOIN other ON plain.k = other.k ORDER BY plain.k']) query;

CREATE TABLE with_extension AS TABLE plans;
DROP EXTENSION learned_dict;
SELECT results_eq('TABLE with_extension', 'TABLE plans', 'the plans are the same with and without the extension');
CREATE EXTENSION learned_dict SCHEMA public;

CREATE TABLE t AS TABLE plain;
SET client_min_messages = error;
CREATE UNIQUE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
VACUUM ANALYZE t;
SELECT is(checked_rows('t', 'k = 7'), 1::int8, 'our indexes still serve equality');
SELECT is(checked_query('SELECT k FROM t WHERE k > 4000 ORDER BY k'), 1000::int8, 'and order');
SELECT matches(scans_of('SELECT * FROM plain JOIN t USING (k) WHERE plain.k < 3'), 't_k', 'and joins');
SELECT is(outcome('INSERT INTO t VALUES (1) ON CONFLICT (k) DO UPDATE SET k = 0;
                   CREATE TABLE child (k int4 REFERENCES t (k)); INSERT INTO child VALUES (0)') = 'ok',
          current_setting('server_version_num')::int4 >= 180000, 'and, from version 18, ON CONFLICT and foreign keys');

SELECT * FROM finish();
