-- Comparators of a user's own: one that fails, one that runs queries, and ones between two types.
\i sql/include/general_setup.sql
\i sql/include/fickle_class.sql
SELECT no_plan();
SET check_function_bodies = off;

-- Lets the statement fail at its first comparison, then at later and later ones, until it goes through.
CREATE FUNCTION failures_of(statement text) RETURNS int4 LANGUAGE plpgsql SET fickle.calls = 0 AS $$
DECLARE
  calls int4 := 1;
BEGIN
  FOR failures IN 0..1000 LOOP
    PERFORM setval('calls', 1, false), set_config('fickle.calls', calls::text, true);
    BEGIN
      EXECUTE statement;
      RETURN failures;
    EXCEPTION WHEN SQLSTATE 'FICKL' THEN
      calls := calls + 1 + calls / 4;
    END;
  END LOOP;
END $$;

CREATE FUNCTION holds(rows int8, description text) RETURNS text LANGUAGE sql AS $$
  SELECT learned_bin_verify('t_k', true);
  SELECT is(checked_query('SELECT k FROM t ORDER BY k USING #<'), rows, description);
$$;

CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT fickle_word(i) AS k FROM generate_series(1, 300) i;
SELECT cmp_ok(failures_of('CREATE UNIQUE INDEX t_k ON t USING learned_bin (k fickle_ops)'), '>', 20, 'builds fail');
SELECT holds(300, 'until one does not');

SELECT leaves FROM learned_bin_stats('t_k') \gset
SELECT cmp_ok(min(failures_of(format('INSERT INTO t VALUES (fickle_word(%s))', i))), '>', 0, 'each insert fails')
FROM generate_series(301, 700) i;
SELECT cmp_ok(leaves, '>', :leaves::int8 + 5, 'and some split their leaves') FROM learned_bin_stats('t_k');
SELECT holds(700, 'no row is lost');

BEGIN;
CALL allow_only('Index Only Scan');
SELECT cmp_ok(failures_of('SELECT count(*) FROM t WHERE ' || condition), '>', 2, 'scans fail: ' || condition)
FROM unnest(ARRAY['k #= fickle_word(40)', $$k #> '3' AND k #<= 'c'$$,
                  'k #= ANY (ARRAY(SELECT fickle_word(i) FROM generate_series(1, 900, 30) i))']) condition;
COMMIT;
SELECT cmp_ok(failures_of($$SELECT learned_bin_verify('t_k', true)$$), '>', 20, 'verify fails');
SELECT failures_of($$SELECT learned_bin_rebuild('t_k')$$) \gset
SELECT holds(700, 'the index is none the worse');

-- An error at the top level, and in VACUUM, which may or may not compare.
DELETE FROM t WHERE k > '4';
SELECT count(*) AS rows FROM t \gset
CALL await_older_snapshots();
\set ON_ERROR_STOP off
\set VERBOSITY sqlstate
SET fickle.calls = 1;
INSERT INTO t VALUES ('a');
\set insert_state :SQLSTATE
SELECT format('SELECT FROM setval(''calls'', 1, false); SET fickle.calls = %s', 1 << i), 'VACUUM (INDEX_CLEANUP ON) t'
FROM generate_series(0, 8) i \gexec
\set ON_ERROR_STOP on
\set VERBOSITY default
SET fickle.calls = 0;
VACUUM (INDEX_CLEANUP ON) t;
SELECT is(:'insert_state'::text, 'FICKL', 'the client gets the comparator''s error');
SELECT is(entries, :rows::int8, 'VACUUM finishes the work') FROM learned_bin_stats('t_k');
SELECT holds(:rows, 'and keeps the live rows');

-- The order of the rows of a table, which has a btree or one of our indexes.
CREATE TABLE ranks AS SELECT i AS id, noise(i) AS rank FROM generate_series(1, 500) i;
CREATE INDEX ranks_id ON ranks (id);
CREATE OR REPLACE FUNCTION fickle_compare(a text, b text) RETURNS int4 LANGUAGE sql IMMUTABLE STRICT
SET enable_seqscan = off SET enable_indexscan = on
  RETURN btint8cmp((SELECT rank FROM ranks WHERE id = a::int4), (SELECT rank FROM ranks WHERE id = b::int4));
TRUNCATE t;
INSERT INTO t SELECT id FROM ranks WHERE id > 1;
SELECT holds(499, 'a comparator may read through a btree');
DROP INDEX ranks_id;
CREATE INDEX ranks_id ON ranks USING learned_bin (id);
SELECT is(outcome(statement), '0A000: cannot use index "ranks_id" within a comparison function of a learned_bin index', statement)
FROM unnest(ARRAY['INSERT INTO t VALUES (1)', 'REINDEX INDEX t_k', $$SELECT checked_query('SELECT k FROM t WHERE k #= ''7''')$$]) statement;
SELECT is(checked_query('SELECT id FROM ranks WHERE id < 9'), 8::int8, 'outside the comparator that index still works');

-- A family of integers and numerics, ordered by size and then by sign.
CREATE VIEW pairs AS SELECT * FROM unnest('{int4,numeric}'::text[]) a, unnest('{int4,numeric}'::text[]) b;
CREATE OPERATOR FAMILY size_ops USING btree;
SELECT format('CREATE FUNCTION by_size(a %s, b %s) RETURNS int4 LANGUAGE sql IMMUTABLE STRICT
               RETURN coalesce(nullif(numeric_cmp(abs(a), abs(b)), 0), numeric_cmp(a, b))', a, b) FROM pairs \gexec
SELECT format('CREATE FUNCTION size_%3$s(a %1$s, b %2$s) RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT
                 AS $$ BEGIN RETURN by_size(a, b) %4$s 0; END $$;
               CREATE OPERATOR #%4$s (LEFTARG = %1$s, RIGHTARG = %2$s, FUNCTION = size_%3$s)', a, b, strategy, sign)
FROM pairs, signs \gexec
SELECT format(CASE WHEN a = b THEN 'CREATE OPERATOR CLASS %1$s_size_ops FOR TYPE %1$s USING btree FAMILY size_ops AS'
                   ELSE 'ALTER OPERATOR FAMILY size_ops USING btree ADD' END || ' FUNCTION 1 by_size(%1$s, %2$s), %3$s',
              a, b, string_agg(format('OPERATOR %s #%s (%s, %s)', strategy, sign, a, b), ', '))
FROM pairs, signs GROUP BY a, b \gexec
SELECT FROM learned_bin_add_type('int4') a, learned_bin_add_type('numeric') b;

DROP TABLE t;
CREATE TABLE t AS SELECT (i % 7 - 3)::int4 AS a, (noise_below(400, i) - 200) / 2.0 AS b FROM generate_series(1, 1500) i;
SELECT format('DROP INDEX IF EXISTS t_k; CREATE INDEX t_k ON t USING learned_bin (%s) WITH (fillfactor = 10)', keys),
       format($$SELECT cmp_ok(checked_bytes('a, b', condition), '>', 0::int8, %L || condition) FROM unnest(ARRAY[
         'a #= -2.0 AND b #> 50', 'a #> 1.5 AND a #<= -3 AND b #< 7', 'a #< 2.5 AND a #< 2.25 AND a #>= 1.0',
         'b #= 17', 'b #>= 17 AND b #<= 17.0', 'b #> 3 AND b #> -4 AND b #> 3.5 AND b #< 9',
         'a #= ANY (''{3.0,-1,0.5,3}''::numeric[]) AND b #= ANY (''{1,2,-3,4,5,6,7,800,1}''::int4[])',
         'b #= ANY (''{1,2,3}''::int4[]) AND b #= ANY (''{2.0,2.5,3}''::numeric[])', 'b #< ANY (''{1,-9,4}''::int4[])']) condition$$,
         keys || ': ')
FROM unnest(ARRAY['a int4_size_ops, b numeric_size_ops', 'b numeric_size_ops DESC, a int4_size_ops DESC']) keys \gexec

SELECT * FROM finish();
