-- UNIQUE and exclusion constraints on several columns and on every type, beside btree.
\i sql/include/setup.sql

\pset format unaligned
\pset tuples_only on
CREATE TABLE t (a int4, b uuid, note int8) WITH (autovacuum_enabled = off);
CREATE FUNCTION id(i int4) RETURNS uuid LANGUAGE sql IMMUTABLE RETURN lpad(to_hex(i), 32, '0')::uuid;
INSERT INTO t SELECT i / 100, id(i % 100), i FROM generate_series(0, 1499) i;

SELECT statement, outcome_as_btree(
         'CREATE UNIQUE INDEX t_k ON t USING METHOD (a DESC, b NULLS FIRST) INCLUDE (note); ' || statement)
FROM unnest(ARRAY[
  'INSERT INTO t VALUES (7, id(100), 707), (30, id(7), 707)',
  'INSERT INTO t VALUES (7, id(7), -1)',
  'INSERT INTO t VALUES (7, id(7), NULL)',
  'INSERT INTO t VALUES (7, NULL), (7, NULL), (NULL, id(7)), (NULL, id(7)), (NULL, NULL), (NULL, NULL)',
  'UPDATE t SET note = -note; UPDATE t SET note = NULL',
  'UPDATE t SET note = -note; INSERT INTO t VALUES (14, id(99))',
  'UPDATE t SET a = 0 WHERE note = 100',
  'DELETE FROM t WHERE note = 707; INSERT INTO t VALUES (7, id(7))']) statement;

-- Whether the second row comes before the build or after it.
SELECT definition, rows,
       outcome_as_btree(format('INSERT INTO t VALUES %s; CREATE UNIQUE INDEX t_k ON t USING METHOD %s', rows, definition)),
       outcome_as_btree(format('CREATE UNIQUE INDEX t_k ON t USING METHOD %s; INSERT INTO t VALUES %s', definition, rows))
FROM (VALUES ('(a, b)', '(7, id(7), 0)'),
             ('(a, b)', '(7, NULL, 0), (7, NULL, 0), (NULL, id(1), 0), (NULL, id(1), 0)'),
             ('(a, b) NULLS NOT DISTINCT', '(7, NULL, 0), (8, NULL, 0), (NULL, id(0), 0), (NULL, NULL, 0)'),
             ('(a, b) NULLS NOT DISTINCT', '(7, NULL, 0), (7, NULL, 1)'),
             ('(a DESC, b) INCLUDE (note) NULLS NOT DISTINCT', '(NULL, NULL, 0), (NULL, NULL, 1)'),
             ('(note) INCLUDE (a, b)', '(NULL, NULL, 5)'),
             ('(note) INCLUDE (a, b)', '(1, id(1), NULL), (1, id(1), NULL)'),
             ('(b, abs(a))', '(-3, id(3), 0)'),
             ('(a, b) WHERE note >= 0', '(7, id(7), -1)')) _(definition, rows);

-- Each type prints its own key, alone and as a second column.
SELECT outcome_as_btree(format(
  'CREATE TABLE typed (k %s, a int2 DEFAULT -1); CREATE UNIQUE INDEX t_k ON typed USING METHOD (%s);
   INSERT INTO typed VALUES (%3$L), (%3$L)', type, keys, value))
FROM (VALUES ('bool', 'true'), ('oid', '4294967295'), ('time', '24:00'), ('float4', '-1e-45'),
             ('float8', '-Infinity'), ('uuid', '80000000-0000-0000-ffff-0000000000fe')) _(type, value),
     unnest(ARRAY['k', 'a, k DESC']) keys;

-- Both zeros are one key, and so are all NaNs, though their bytes differ.
CREATE FUNCTION refusals(type text, keys text, first text, second text) RETURNS text LANGUAGE sql AS $$
  SELECT string_agg(left(outcome_as_btree(format(
    'CREATE TABLE typed AS SELECT (i * i * i)::%s AS k, 0 AS a FROM generate_series(-100, 100) i WHERE i <> 0;' ||
    steps, type, format('INSERT INTO typed VALUES (%L, 0)', first), format('INSERT INTO typed VALUES (%L, 0)', second),
    -- A build may print either of the two.
    format('DO $_$ BEGIN CREATE UNIQUE INDEX t_k ON typed USING METHOD %s;
            EXCEPTION WHEN unique_violation THEN RAISE unique_violation; END $_$', keys))), 5), ' ')
  FROM unnest(ARRAY['%2$s; %3$s; %4$s', '%2$s; %4$s; %3$s', '%4$s; %2$s; %3$s']) steps
$$;
SELECT first, second, array_agg(DISTINCT refusals(type, keys, first, second))
FROM (VALUES (1, '0', '-0'), (2, '-0', '0'), (3, 'NaN', '-NaN'), (4, '-NaN', 'NaN(5)'), (5, 'NaN', 'Infinity'),
             (6, '-0', '-1e-45')) _(place, first, second),
     unnest('{float4,float8}'::text[]) type, unnest(ARRAY['(k)', '(k DESC, a)', '(k) INCLUDE (a)']) keys
GROUP BY place, first, second ORDER BY place;

-- Deleted versions of one key fill several leaves, with the live one first, last or absent.
SELECT keys, live, outcome_as_btree(format($$
  CREATE TABLE versions AS SELECT (-1) ^ i * '0'::float8 AS k, 0 AS a, i AS note FROM generate_series(1, 10000) i;
  DELETE FROM versions WHERE note <> %s;
  CREATE UNIQUE INDEX t_k ON versions USING METHOD %s;
  INSERT INTO versions VALUES ('-0', 0, 0)$$, live, keys))
FROM unnest(ARRAY['(k)', '(a, k) INCLUDE (note)']) keys, unnest('{1,10000,0}'::int4[]) live;

SELECT statement, outcome_as_btree('ALTER TABLE t ADD EXCLUDE USING METHOD (a WITH =, b DESC WITH =) INCLUDE (note)' || statement)
FROM unnest(ARRAY[
  '; INSERT INTO t VALUES (7, id(100)), (7, NULL), (7, NULL)',
  '; INSERT INTO t VALUES (7, id(7))',
  '; INSERT INTO t VALUES (7, id(7)) ON CONFLICT DO NOTHING',
  ' DEFERRABLE; UPDATE t SET a = a + 1',
  ' INITIALLY DEFERRED; UPDATE t SET a = 1 WHERE note = 0']) statement;
SELECT outcome_as_btree($$CREATE TABLE typed (k float4, a bool);
                          ALTER TABLE typed ADD EXCLUDE USING METHOD (k WITH =, a WITH =);
                          INSERT INTO typed VALUES (0, true), ('-0', false), ('-0', true)$$);

-- No existing key gets in again, whether it lies first, last or in the tail of its leaf.
SET client_min_messages = error;  -- only some versions warn of ON CONFLICT
CREATE UNIQUE INDEX t_k ON t USING learned_bin (a, b DESC) INCLUDE (note) WITH (leaf = :leaf, fillfactor = 10);
RESET client_min_messages;
INSERT INTO t SELECT noise_below(3, i), md5(i::text)::uuid FROM generate_series(1, 800) i;
CREATE TABLE present AS TABLE t;
SELECT left(outcome(format('INSERT INTO t VALUES (%s, %L, -1)', a, b)), 5) AS state, count(*) FROM present GROUP BY 1;
SELECT checked_query('SELECT * FROM t ORDER BY a, b DESC'), learned_bin_verify('t_k', true);
