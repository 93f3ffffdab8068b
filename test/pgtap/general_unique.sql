-- Values that are equal are duplicates, whatever their bytes, and the errors are btree's.
\i sql/include/general_setup.sql
SELECT no_plan();

CREATE TYPE pair AS (amount numeric, word text);
-- Two spellings of the value for a number i.
CREATE TABLE spellings (type text, one text, other text);
INSERT INTO spellings VALUES
  ('numeric', 'i', 'i * 1.000'), ('numeric', 'i * 1e-40', 'i * 1.0e-40'),
  ('interval', 'i * interval ''1 mon''', 'i * interval ''720 hours'''),
  ('bpchar COLLATE "C"', 'i', 'i || ''  '''), ('bpchar COLLATE czech', 'word(i, 7, 0)', 'word(i, 7, 0) || '' '''),
  ('bpchar COLLATE english', 'i', 'i || repeat('' '', 5000)'),
  ('numeric[]', 'ARRAY[i]', 'ARRAY[i * 1.0]'), ('jsonb', 'to_jsonb(i)', 'to_jsonb(i * 1.0)'),
  ('numrange', 'numrange(0, i)', 'numrange(0.0, i)'), ('pair', 'ROW(i, ''a'')::pair', 'ROW(i * 1.0, ''a'')::pair'),
  -- The table compresses the second, and not the first.
  ('text COLLATE english', 'i || repeat(''x'', 900)', '(SELECT left(k, 900 + length(i::text)) FROM packed WHERE id = i)');
INSERT INTO spellings SELECT type || ' COLLATE caseless', one, other
FROM unnest('{text,name}'::text[]) type, (VALUES ('''abc'' || i', '''ABC'' || i'), ('''é'' || i', 'U&''e\0301'' || i')) _(one, other)
WHERE has_collation('caseless');
SELECT skip('this server has no ICU') WHERE NOT has_collation('caseless');
CREATE TABLE packed (id int4 PRIMARY KEY, k text, padding text);
ALTER TABLE packed ALTER padding SET STORAGE PLAIN;
INSERT INTO packed SELECT i, i || repeat('x', 900), repeat('y', 2000) FROM generate_series(1, 1000) i;

CREATE FUNCTION refuses_duplicates(s spellings) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  name text := format('%s, as %s', s.type, s.other);
  others text := format('INSERT INTO t SELECT %s, 0 FROM generate_series(%%s, %%s) i;', s.other);
  refused int4 := 0;
BEGIN
  DROP TABLE IF EXISTS t;
  EXECUTE format('CREATE TABLE t (k %s, z float8); INSERT INTO t SELECT %s, ''-0'' FROM generate_series(1, 700) i', s.type, s.one);
  -- Which of the two a build's error shows is a matter of chance.
  RETURN NEXT matches(outcome(format(others, 77, 77) || 'CREATE UNIQUE INDEX u ON t USING learned_bin (k)'),
                      '^23505: could not create unique index "u"', name || ': a build');
  RETURN NEXT matches(outcome_as_btree('CREATE UNIQUE INDEX u ON t USING METHOD (z, k DESC);' || format(others, 77, 77)),
                      '^23505: duplicate key', name || ': an insert');
  CREATE UNIQUE INDEX t_k ON t USING learned_bin (k) WITH (fillfactor = 10);
  EXECUTE format('INSERT INTO t SELECT %s FROM generate_series(701, 1000) i', s.one);
  FOR i IN 1..1000 BY 3 LOOP
    refused := refused + (outcome(format(others, i, i)) ~ '^23505')::int4;
  END LOOP;
  RETURN NEXT is(refused, 334, name || ': in every leaf');
  DELETE FROM t;
  EXECUTE format(others, 1, 1000);
  PERFORM learned_bin_verify('t_k', true);
  RETURN NEXT is(checked_bytes('k', 'k = ANY (ARRAY(SELECT k FROM t))'), 1000::int8, name || ': a deleted key is free')
  WHERE s.type !~ '\[';
END $$;
SELECT refuses_duplicates(s) FROM spellings s;

DROP TABLE t;
CREATE TABLE t (k text COLLATE english, n numeric);
INSERT INTO t VALUES ('a', 'NaN'), ('A', 'NaN'), ('a ', 'NaN'), ('é', 0), (U&'e\0301', 0), ('', 0), (NULL, 1), (NULL, 1.0);
SELECT is(outcome_as_btree('CREATE UNIQUE INDEX u ON t USING METHOD (k, n)'), 'ok',
          'a deterministic collation tells all strings apart, and NULLs differ');
SELECT matches(outcome_as_btree($$DELETE FROM t WHERE n::text = '1.0'; CREATE UNIQUE INDEX u ON t USING METHOD (k, n) NULLS NOT DISTINCT;
                                  INSERT INTO t VALUES (NULL, 1.00)$$), '^23505.*\(null, 1.00\)', 'unless they are not distinct');
SELECT matches(outcome_as_btree($$CREATE UNIQUE INDEX u ON t USING METHOD (k, n); INSERT INTO t VALUES ('A', 'NaN')$$),
               '^23505.*\(A, NaN\)', 'NaN equals NaN');
SELECT matches(outcome_as_btree($$TRUNCATE t; ALTER TABLE t ADD CONSTRAINT u EXCLUDE USING METHOD (n WITH =);
                                  INSERT INTO t VALUES ('a', 1), ('b', 1.0)$$), '^23P01', 'an exclusion constraint');

SELECT * FROM finish();
