-- Distinct, Merge and Offset on keys that only a comparator orders, whose equal values can differ in
-- their bytes, and that are passed by reference.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
SELECT no_plan();
SET client_min_messages = warning;

-- `value` is an expression of n, which picks the key, and of i, which may pick its spelling. `shown`
-- is the same for equal keys. `sorted` is how the index and the queries order them.
CREATE TABLE kinds (name text, type text, value text, shown text DEFAULT '%s', sorted text DEFAULT '%s');
INSERT INTO kinds (name, type, value, shown) VALUES
  ('bytes', 'text COLLATE "C"', $$translate(md5(n::text), '0123', 'AB _')$$, '%s'),
  ('long', 'text COLLATE "C"', $$repeat('x', CASE WHEN n % 3 = 0 THEN 2500 ELSE 300 END) || n$$, 'md5(%s)'),
  ('names', 'name', $$'name ' || n$$, '%s'),
  ('padded', 'bpchar COLLATE "C"', $$n || repeat(' ', i % 3)$$, '%s::text'),
  ('numbers', 'numeric', $$CASE n WHEN 3 THEN 'NaN' ELSE round((n - 5) / 4.0, 2 + i % 3) END$$, 'trim_scale(%s)'),
  ('spans', 'interval', $$CASE i % 2 WHEN 0 THEN n * interval '1 day' ELSE n * interval '24 hours' END$$, 'justify_hours(%s)');
CREATE COLLATION english (provider = icu, locale = 'en');
CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
INSERT INTO kinds VALUES
  ('collated', 'text COLLATE english', $$translate(md5(n::text), '0123', 'AB _')$$, '%s', '%s'),
  ('recollated', 'text COLLATE "C"', $$translate(md5(n::text), '0123', 'AB _')$$, '%s', '%s COLLATE english'),
  ('caseless', 'text COLLATE caseless', $$CASE i % 2 WHEN 0 THEN md5(n::text) ELSE upper(md5(n::text)) END$$,
   'lower(%s COLLATE "C")', '%s');

-- `a` has 11 values and NULL, of which only three have flagged rows; `b` has 400. ANALYZE takes each
-- long value for a new one.
CREATE PROCEDURE create_table(kind kinds) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    CREATE UNLOGGED TABLE %1$I (id int4, a %2$s, b %2$s, flag bool) WITH (autovacuum_enabled = off);
    ALTER TABLE %1$I ALTER a SET (n_distinct = 11), ALTER b SET (n_distinct = 400);
    INSERT INTO %1$I SELECT i, (SELECT %3$s FROM nullif(i / 3 %% 12, 11) n), (SELECT %3$s FROM (SELECT noise_below(400, i)::int4) _(n)),
                            i / 3 %% 12 IN (0, 1, 8) FROM generate_series(1, %6$s) i;
    CREATE INDEX ON %1$I USING learned_bin (%4$s, %5$s DESC)$sql$,
    kind.name, kind.type, kind.value, format(kind.sorted, 'a'), format(kind.sorted, 'b'),
    CASE kind.name WHEN 'long' THEN 1500 ELSE 6000 END);
END $$;
SELECT format('CALL create_table(%L)', kinds) FROM kinds \gexec
CALL await_older_snapshots();
SELECT format('VACUUM ANALYZE %I', name) FROM kinds \gexec

-- In a query, TAB is the table, <a> a key as it is sorted, and [a] as it is shown. An outer query shows
-- the keys, so it ends in a comment that makes the order of its rows count.
CREATE FUNCTION is_served(node text, changes_over bool, VARIADIC queries text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  kind kinds;
  query text;
  run record;
BEGIN
  CALL favour(node);
  -- So that the displaced plan reads the table.
  PERFORM set_config('enable_seqscan', changes_over::text, true), set_config('cpu_index_tuple_cost', '0.1', true);
  FOR kind IN SELECT * FROM kinds LOOP
    FOREACH query IN ARRAY queries LOOP
      query := regexp_replace(replace(query, 'TAB', quote_ident(kind.name)), '<([ab])>', format(kind.sorted, '\1'), 'g');
      query := regexp_replace(query, '\[([ab])\]', format(kind.shown, '\1'), 'g') || ' -- ORDER BY';
      run := checked_run(query);
      RETURN NEXT is(concat_ws(', ', node_names_of(run.plan), NOT changes_over OR run.plan @? 'strict $.**."Changed Over"', run.rows > 0),
                     node || ', t, t', query);
    END LOOP;
  END LOOP;
END $$;

SELECT is_served('Distinct', false,
  'SELECT [a] FROM (SELECT DISTINCT <a> AS a FROM TAB ORDER BY 1) _',
  'SELECT [a], [b] FROM (SELECT DISTINCT ON (<a>) a, b FROM TAB WHERE id % 5 > 0 ORDER BY <a> DESC, <b>) _');
SELECT is_served('Distinct', true,
  'SELECT [a] FROM (SELECT DISTINCT <a> AS a FROM TAB WHERE flag ORDER BY 1) _',
  'SELECT [a], [b] FROM (SELECT DISTINCT ON (<a>) a, b FROM TAB WHERE flag ORDER BY <a> DESC, <b>) _');

SELECT is_served('Merge', false,
  'SELECT [b] FROM (SELECT b FROM TAB ORDER BY <b> LIMIT 700) _',
  'SELECT id, a, b FROM (SELECT * FROM TAB WHERE <a> = ANY (ARRAY(SELECT a FROM TAB WHERE id < 12)) ORDER BY <b> DESC, id LIMIT 200) _',
  'SELECT id FROM (SELECT id FROM TAB WHERE <a> IN (SELECT a FROM TAB WHERE id < 12) AND (<b>, id) > ((SELECT b FROM TAB WHERE id = 7), 7)
                   ORDER BY <b>, id LIMIT 50) _');

SELECT is_served('Offset', false,
  'SELECT [a], [b] FROM (SELECT * FROM TAB ORDER BY <a>, <b> DESC OFFSET 1200 LIMIT 30) _',
  'SELECT [a], [b] FROM (SELECT a, b FROM TAB ORDER BY <a> DESC, <b> OFFSET 1400 LIMIT 30) _');

-- Some pages are no longer all-visible, and some leaves have new entries.
SELECT format('DELETE FROM %1$I WHERE id %% 900 < 9; UPDATE %1$I SET b = a WHERE id %% 1100 < 5', name) FROM kinds \gexec
SELECT is_served('Offset', false,
  'SELECT [a], [b] FROM (SELECT * FROM TAB ORDER BY <a>, <b> DESC OFFSET (SELECT count(id) - 20 FROM TAB)) _',
  'SELECT [a], [b] FROM (SELECT a, b FROM TAB ORDER BY <a> DESC, <b> OFFSET (SELECT count(id) - 90 FROM TAB) LIMIT 30) _');

-- All but a few of the first rows are dead.
SELECT format('DELETE FROM %1$I WHERE id %% 97 > 0 AND id IN (SELECT id FROM %1$I ORDER BY %2$s LIMIT (SELECT count(*) * 0.8 FROM %1$I))',
              name, format(sorted, 'b')) FROM kinds \gexec
SELECT is_served('Merge', true, 'SELECT id, b FROM (SELECT * FROM TAB ORDER BY <b>, id LIMIT 100) _');
SELECT is_served('Offset', false, 'SELECT [a], [b] FROM (SELECT * FROM TAB ORDER BY <a>, <b> DESC OFFSET 250 LIMIT 30) _');

SELECT * FROM finish();
