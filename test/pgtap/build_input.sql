-- What a build counts as it reads the table, and what it refuses to write.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE TABLE t (k int8, note int4) WITH (autovacuum_enabled = off, parallel_workers = 0, fillfactor = 10);
INSERT INTO t SELECT i, i FROM generate_series(1, 15000) i;

-- What the build adds to seq_scan and seq_tup_read.
CREATE FUNCTION reading_by(method text) RETURNS int8[] LANGUAGE plpgsql AS $$
DECLARE
  scans int8 := pg_stat_get_xact_numscans('t'::regclass);
  rows int8 := pg_stat_get_xact_tuples_returned('t'::regclass);
BEGIN
  EXECUTE format('CREATE INDEX t_k ON t USING %s (k)', method);
  DROP INDEX t_k;
  RETURN ARRAY[pg_stat_get_xact_numscans('t'::regclass) - scans,
               pg_stat_get_xact_tuples_returned('t'::regclass) - rows];
END $$;

SELECT is(reading_by('btree'), '{1,15000}', 'a btree build is one scan of every row');
SELECT is(reading_by('learned_bin'), reading_by('btree'), 'and so is a direct build');
BEGIN;
DELETE FROM t WHERE note % 4000 = 0;
SELECT is(reading_by('learned_bin'), reading_by('btree'), 'even if it leaves some pages to the server');
ROLLBACK;

CREATE FUNCTION load(index regclass, keys int8[]) RETURNS void
  AS '$libdir/learned_dict', 'learned_bin_test_load' LANGUAGE C STRICT;
CREATE FUNCTION loading(keys int8[]) RETURNS text LANGUAGE sql RETURN outcome(format(
  'CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = %s); SELECT load(''t_k'', %L)',
  leaf(), keys));

SELECT is(loading('{-1,0,5,6}'), 'ok', 'ascending entries load'),
       matches(loading('{-1,5,5,6}'), 'could not build index "t_k".*is repeated', 'not a repeated one'),
       matches(loading('{-1,5,0,6}'), 'could not build index "t_k".*out of order', 'nor an early one')
\g (fieldsep='\n')

SELECT * FROM finish();
