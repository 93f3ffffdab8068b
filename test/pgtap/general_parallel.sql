-- In a parallel build of general keys, each process writes the leaves of one range.
\i sql/include/general_setup.sql
SELECT no_plan();
SET max_parallel_maintenance_workers = 3;

CREATE PROCEDURE fill(value text, rows int4) LANGUAGE plpgsql AS $$
BEGIN
  DROP TABLE IF EXISTS t;
  EXECUTE format('CREATE TABLE t WITH (parallel_workers = 3, autovacuum_enabled = off) AS
                  SELECT %s AS k FROM generate_series(1, %s) i', value, rows);
END $$;

-- The index must also take each key again, on whichever side of a border it belongs.
CREATE FUNCTION rows_after_build(direction text) RETURNS int8 LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (k %s)', direction);
  PERFORM learned_bin_verify('t_k', true);
  INSERT INTO t TABLE t;
  PERFORM learned_bin_verify('t_k', true);
  RETURN checked_query('SELECT k FROM t ORDER BY k', 'Index Scan') / 2;
END $$;

SELECT format('CALL fill(%L, %s)', value, rows),
       format('SELECT is(rows_after_build(%L), %s::int8, %L)', direction, rows, description)
FROM (VALUES
  ('no rows', 'i::text', 0, 'ASC'),
  ('one row', 'i::text', 1, 'ASC'),
  ('one key', $$'same'::text$$, 9000, 'ASC'),
  ('only NULLs', 'NULL::text', 9000, 'ASC'),
  ('two keys, one of them rare', '(i % 500 = 0)::text', 9000, 'DESC'),
  ('a border at the NULLs', 'CASE WHEN i % 3 = 0 THEN md5(i::text) END', 9000, 'ASC'),
  ('keys in the order of the table', $$to_char(i, '00000')$$, 20000, 'DESC'),
  ('a collation that the weights get wrong', 'word(i, 4, 1) COLLATE czech', 9000, 'ASC'),
  ('keys with no order key', 'ARRAY[i % 7, noise_below(3000, i)]', 9000, 'ASC'),
  ('bulky rows as borders', 'repeat(md5(i::text), 40)', 1500, 'ASC')) _(description, value, rows, direction) \gexec

CALL fill('md5(i::text)', 20000);
SET max_parallel_maintenance_workers = 0;
CREATE INDEX alone ON t USING learned_bin (k);
SET max_parallel_maintenance_workers = 3;
CREATE UNIQUE INDEX t_k ON t USING learned_bin (k);
SELECT cmp_ok(shared.leaves, '<=', alone.leaves + 4, 'each process leaves at most one leaf part empty')
FROM learned_bin_stats('t_k') shared, learned_bin_stats('alone') alone;
SELECT is(entries, 20000::int8, 'the entries of all ranges are counted') FROM learned_bin_stats('t_k');
DROP INDEX t_k, alone;

CREATE TABLE repeated AS
  SELECT * FROM (SELECT k, row_number() OVER (ORDER BY k) AS place FROM t) _ WHERE place IN (1, 7000, 13000, 20000);
SELECT matches(outcome(format('INSERT INTO t VALUES (%L); CREATE UNIQUE INDEX ON t USING learned_bin (k)', k)),
               format('^23505.*Key \(k\)=\(%s\)', k), 'a duplicate is found at place ' || place)
FROM repeated;

-- A concurrent build that fails leaves its index, which a rewrite of the table builds with no check.
INSERT INTO t SELECT k FROM repeated;
\set ON_ERROR_STOP off
CREATE UNIQUE INDEX CONCURRENTLY invalid ON t USING learned_bin (k);
\set ON_ERROR_STOP on
VACUUM FULL t;
SELECT is(indisvalid, false, 'VACUUM FULL passes over its duplicates') FROM pg_index WHERE indexrelid = 'invalid'::regclass;
DROP INDEX invalid;

CALL fill('md5(i::text)', 20000);
SET max_parallel_workers = 0;
SELECT is(rows_after_build('ASC'), 20000::int8, 'the leader does it all if no worker starts');

SELECT * FROM finish();
