-- The order changes under a built index. Answers may then be wrong, as btree's are, but nothing
-- crashes, loops or blames the disk, and no entry outlives its row.
\i sql/include/general_setup.sql
\i sql/include/fickle_class.sql
SELECT no_plan();

-- The errors of these statements, but for the one that asks for REINDEX. Those that go through stay done.
CREATE FUNCTION other_errors(VARIADIC statements text[]) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  statement text;
  errors text[] := '{}';
BEGIN
  FOREACH statement IN ARRAY statements LOOP
    BEGIN
      EXECUTE statement;
    EXCEPTION WHEN OTHERS THEN
      IF SQLERRM !~ '^index "t_k" is out of order' THEN
        errors := errors || (SQLERRM || ': ' || statement);
      END IF;
    END;
  END LOOP;
  RETURN errors[:3];
END $$;

CREATE FUNCTION scan_errors(scan text) RETURNS text[] LANGUAGE sql SET enable_seqscan = on SET enable_sort = on
SET enable_indexscan = on SET enable_indexonlyscan = on SET enable_bitmapscan = on AS $$
  CALL allow_only(scan);
  SELECT other_errors(VARIADIC array_agg(format('SELECT count(*) FROM (SELECT k FROM t WHERE %s %s) _', condition, direction)))
  FROM unnest(ARRAY['k IS NOT NULL', 'k #= fickle_word(7)', 'k #> fickle_word(8)', 'k #< fickle_word(9)', 'n = 3',
                    'k #> ''3'' AND k #< ''c''', 'k #> ''c'' AND k #< ''3''', 'k #> fickle_word(5) AND n IN (1, 4)',
                    'k #= ANY (ARRAY(SELECT fickle_word(i) FROM generate_series(1, 900, 30) i))']) condition,
       unnest(CASE WHEN scan ~ 'Bitmap' THEN '{""}' ELSE ARRAY['ORDER BY k USING #<', 'ORDER BY k USING #>'] END) direction;
$$;

CREATE FUNCTION insert_errors(first int4, last int4) RETURNS text[] LANGUAGE sql
  RETURN other_errors(VARIADIC ARRAY(SELECT format('INSERT INTO t VALUES (fickle_word(%s), %1$s %% 5)', i)
                                     FROM generate_series(first, last) i));

CREATE TABLE t (k text, n int4) WITH (autovacuum_enabled = off, vacuum_index_cleanup = on);
CREATE INDEX t_k ON t USING learned_bin (k fickle_ops, n) WITH (fillfactor = 30);
SET statement_timeout = '2min';

SELECT format(step, new_order) FROM unnest(ARRAY['nearly plain', 'reversed', 'scrambled', 'coarse']) new_order, unnest(ARRAY[
  $$SET fickle.mood = 'plain'; TRUNCATE t; INSERT INTO t SELECT fickle_word(i), i %% 5 FROM generate_series(1, 500) i$$,
  'REINDEX INDEX t_k; SELECT FROM insert_errors(501, 700); SET fickle.mood = %L',
  $$SELECT matches(outcome('SELECT learned_bin_verify(''t_k'')'),
                   '^XX002: index "t_k" is out of order .*collation.*REINDEX', '%s: verify asks for REINDEX')$$,
  $$SELECT is(scan_errors(scan), '{}', '%s: ' || scan) FROM unnest('{Index Scan,Index Only Scan,Bitmap Index Scan}'::text[]) scan$$,
  $$DELETE FROM t WHERE hashtid(ctid) %% 3 = 0; CALL await_older_snapshots()$$,
  'VACUUM t',
  -- Only in the old order can the entries be counted.
  $$SET fickle.mood = 'plain';
    SELECT is(entries, (SELECT count(*) FROM t WHERE ctid > '(0,0)'), '%s: VACUUM leaves just the live entries')
    FROM learned_bin_stats('t_k'), learned_bin_verify('t_k', true);
    SET fickle.mood = %1$L$$,
  $$SELECT is(insert_errors(701, 1200), '{}', '%s: inserts')$$,
  $$SELECT is(other_errors('SELECT learned_bin_stats(''t_k'')', 'SELECT learned_bin_rebuild(''t_k'')',
                           'SELECT count(*) FROM learned_bin_bins(''t_k'')', 'SELECT learned_bin_verify(''t_k'', true)'),
              '{}', '%s: the functions')$$,
  'DELETE FROM t WHERE n + 0 > 0; CALL await_older_snapshots()',
  'VACUUM t',
  $$SELECT is(reltuples::int8, (SELECT count(*) FROM t WHERE ctid > '(0,0)'), '%s: VACUUM meets the new entries too')
    FROM pg_class WHERE oid = 't_k'::regclass$$,
  $$SELECT is(insert_errors(1201, 1400) || scan_errors('Index Scan'), '{}', '%s: inserts and scans after it')$$,
  'REINDEX INDEX t_k',
  $$SELECT cmp_ok(checked_query('SELECT k FROM t WHERE k #>= fickle_word(5)'), '>', 0::int8, '%s: REINDEX mends it')
    FROM learned_bin_verify('t_k', true)$$]) WITH ORDINALITY steps (step, place)
ORDER BY new_order, place \gexec

SELECT * FROM finish();
