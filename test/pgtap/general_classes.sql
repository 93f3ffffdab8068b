-- Each of btree's built-in operator classes finds and orders rows as a sequential scan does.
\i sql/include/general_setup.sql
SELECT no_plan();

CREATE TYPE mood AS ENUM ('low', 'high');
ALTER TYPE mood ADD VALUE 'middling' BEFORE 'high';
ALTER TYPE mood ADD VALUE 'lowest' BEFORE 'low';
CREATE TYPE pair AS (number int4, word text);

-- A column for each class, and its value for a number n. Values that are equal print alike.
CREATE TABLE samples (class text, type text, value text);
INSERT INTO samples SELECT class, type, value FROM (VALUES
  ('{array_ops}', 'int8[]', '(ARRAY[n % 3, nullif(n % 7, 0), n])[:abs(n % 4)]'),
  ('{array_ops}', 'text[] COLLATE czech', 'ARRAY[word(n % 5, 3, 0), word(n, 3, 1)]'),
  ('{bit_ops}', 'bit(11)', 'n::bit(11)'), ('{varbit_ops}', 'varbit', 'substring(n::bit(40) FROM 10 + abs(n % 31)::int4)'),
  ('{bool_ops}', 'bool', 'n > 0'), ('{char_ops}', '"char"', '(n % 128)::int4::"char"'),
  ('{bpchar_ops,bpchar_pattern_ops}', 'char(12) COLLATE english', 'word(n, 4, 1)'),
  ('{bytea_ops}', 'bytea', 'substring(int8send(n) FROM abs(n % 10)::int4)'),
  ('{cidr_ops,inet_ops}', 'cidr', 'network(set_masklen(inet ''10.0.0.0'' + n * 99, 16 + abs(n % 17)::int4))'),
  ('{inet_ops}', 'inet', 'CASE WHEN n > 0 THEN inet ''10.0.0.0/8'' ELSE ''1::'' END + n'),
  ('{inet_ops}', 'inet', 'set_masklen(inet ''128.0.0.0'' + n % 9 * 65536 * 100 + n % 4 * 255, noise_below(33, n)::int4)'),
  ('{inet_ops}', 'inet', 'set_masklen(format(''%s:ff00::%s:0'', abs(n % 3), abs(n % 11))::inet, noise_below(129, n)::int4)'),
  ('{date_ops}', 'date', 'date ''2000-01-01'' + n::int4'), ('{enum_ops}', 'mood', '(enum_range(NULL::mood))[1 + abs(n % 4)]'),
  ('{float4_ops}', 'float4', 'n / 7.0'), ('{float8_ops}', 'float8', 'n / 7.0'),
  ('{int2_ops}', 'int2', 'n'), ('{int4_ops}', 'int4', 'n'), ('{int8_ops}', 'int8', 'noise(n)'),
  ('{interval_ops}', 'interval', 'make_interval(n::int4 % 5, 0, 0, n::int4 % 3, 0, 0, n)'),
  ('{jsonb_ops}', 'jsonb', 'CASE WHEN n > 0 THEN jsonb_build_object(word(n % 3, 2, 0), n) ELSE to_jsonb(n) END'),
  ('{macaddr_ops}', 'macaddr', 'left(md5(n::text), 12)::macaddr'), ('{macaddr8_ops}', 'macaddr8', 'left(md5(n::text), 16)::macaddr8'),
  ('{money_ops}', 'money', 'n / 100.0'), ('{numeric_ops}', 'numeric(12, 3)', 'n / 7.0'),
  ('{multirange_ops}', 'int8multirange', 'int8multirange(int8range(n % 9, 9), int8range(n, n + abs(n % 4)))'),
  ('{name_ops}', 'name', 'repeat(word(n, 8, 1), 4)'), ('{name_ops}', 'name COLLATE czech', 'word(n, 3, 1)'),
  ('{oid_ops}', 'oid', 'n::int4'), ('{oidvector_ops}', 'oidvector', 'concat_ws('' '', abs(n % 4), nullif(abs(n / 4), 3))::oidvector'),
  ('{pg_lsn_ops}', 'pg_lsn', 'pg_lsn ''80000000/0'' + noise(n)'),
  ('{range_ops}', 'int8range', 'int8range(nullif(n / 4, 2), n / 4 + abs(n % 4))'),
  ('{record_ops,record_image_ops}', 'pair', 'ROW(n % 5, word(n, 2, 1))::pair'),
  ('{text_ops,text_pattern_ops,varchar_ops,varchar_pattern_ops}', 'varchar(40) COLLATE english', 'word(n, 5, 2)'),
  ('{tid_ops}', 'tid', 'format(''(%s,%s)'', noise(n / 4) & 4294967295, n & 65535)::tid'),
  ('{time_ops}', 'time', 'time ''12:00'' + n * interval ''1 s'''),
  ('{timetz_ops}', 'timetz', '(timetz ''12:00+00'' + n / 3 * interval ''1 min'') AT TIME ZONE (n % 3 * interval ''1 h'')'),
  ('{timestamp_ops}', 'timestamp', 'to_timestamp(n)'), ('{timestamptz_ops}', 'timestamptz', 'to_timestamp(n)'),
  ('{tsquery_ops}', 'tsquery', 'format(''a%s & !b%s'', n % 7, n)::tsquery'),
  ('{tsvector_ops}', 'tsvector', 'format(''a%s b%s:1'', n % 7, n)::tsvector'),
  ('{uuid_ops}', 'uuid', 'md5(n::text)::uuid'), ('{xid8_ops}', 'xid8', '(noise(n) + 2::numeric ^ 63)::numeric(20)::text::xid8'))
  _(classes, type, value), unnest(classes::text[]) class;
INSERT INTO samples SELECT 'text_ops', 'text COLLATE ' || name, 'word(n, 6, 3)' FROM collations WHERE present;

CREATE VIEW built_in_classes AS
  SELECT c.* FROM pg_opclass c JOIN pg_am am ON am.oid = opcmethod
  WHERE amname = 'btree' AND opcnamespace = 'pg_catalog'::regnamespace;
SELECT set_eq('SELECT class FROM samples', 'SELECT opcname::text FROM built_in_classes', 'every class has a sample');
SELECT skip(name || ': this server cannot have the collation') FROM collations WHERE NOT present AND name <> 'built_in';

-- Half of the rows come before the build. The second column takes fixed-width keys to the general family too.
CREATE PROCEDURE fill(sample samples, direction text) LANGUAGE plpgsql AS $$
DECLARE
  insertion text := format('INSERT INTO t SELECT CASE WHEN i %% 50 > 0 THEN %s END, i::text FROM generate_series($1, 1200, 2) i,
                            LATERAL (SELECT noise_below(900, i) - 450) _(n)', sample.value);
BEGIN
  DROP TABLE IF EXISTS t;
  EXECUTE format('CREATE TABLE t (k %s, note text) WITH (autovacuum_enabled = off)', sample.type);
  EXECUTE insertion USING 1;
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (k %s %s) INCLUDE (note) WITH (fillfactor = 10)', sample.class, direction);
  EXECUTE insertion USING 2;
END $$;

-- The rows below, at and above one of them, which are all that have a key.
CREATE FUNCTION rows_found(class text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  signs text[] := ARRAY(
    SELECT oprname FROM built_in_classes
    JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype) = (opcfamily, opcintype, opcintype)
    JOIN pg_operator o ON o.oid = amopopr WHERE opcname = class ORDER BY amopstrategy);
  rows int8[] := ARRAY(SELECT checked_bytes('k, note', format('k %s (SELECT k FROM t WHERE ctid = ''(0,7)'')', sign))
                       FROM unnest(signs) sign);
BEGIN
  PERFORM learned_bin_verify('t_k', true);
  PERFORM checked_query(format('SELECT ROW(k)::text FROM t ORDER BY k USING %s', sign), 'Index Only Scan')
  FROM unnest(ARRAY[signs[1], signs[5]]) sign;
  IF class <> 'array_ops' THEN
    PERFORM checked_bytes('k', format('k %s ANY (ARRAY(SELECT k FROM t WHERE ctid < ''(0,20)''))', signs[3]));
  END IF;
  RETURN rows[1] + rows[3] + rows[5];
END $$;

SELECT format('CALL fill(%L, %L)', sample, CASE WHEN row_number() OVER () % 3 = 0 THEN 'DESC' ELSE 'ASC' END),
       format('SELECT is(rows_found(%L), 1176::int8, %L)', class, class || ' on ' || type)
FROM samples sample \gexec

-- Most of these have no order at all, and several have no binary form.
DROP TABLE t;
CREATE TABLE t AS
  SELECT i AS k, point(i, -i) AS place, box(point(0, 0), point(i, 1)) AS frame, format('{"n":  %s}', i)::json AS document,
         i::text::xid AS xid, makeaclitem(0, 10, 'SELECT', false) AS privilege, '1 2'::int2vector AS vector,
         nullif(word(i, 8, 1), '')::name AS title, i * interval '1 mon -30 days' AS span, round(1, i % 4) AS one,
         (word(i, 1, 0) || '  ')::bpchar AS padded, polygon(3 + i % 40, circle '0,0,1') AS shape, ctid AS origin
  FROM (SELECT ctid, generate_series(1, 600) FROM collations WHERE place = 1) _(ctid, i);
\set included 'place, frame, document, xid, privilege, vector, title, span, one, padded, shape, origin'
CREATE INDEX t_k ON t USING learned_bin (k) INCLUDE (:included);
INSERT INTO t SELECT * FROM t;
INSERT INTO t (k) VALUES (0);
SELECT is(checked_query(format('SELECT ROW(%s)::text FROM t', :'included'), 'Index Only Scan'), 1201::int8,
          'INCLUDE takes any type') FROM learned_bin_verify('t_k', true);

-- An index serves the collation that it names, which need not be its column's.
DROP TABLE t;
CREATE DOMAIN title AS varchar(20) COLLATE english;
CREATE TABLE t AS SELECT word(i, 3, 1)::title AS k FROM generate_series(1, 3000) i;
CREATE INDEX t_k ON t USING learned_bin (k COLLATE czech);
CREATE INDEX t_lower ON t USING learned_bin (lower(k));
SELECT cmp_ok(checked_bytes('k', $$k COLLATE czech BETWEEN 'h' AND 'i'$$), '>',
              checked_query($$SELECT k FROM t WHERE lower(k) BETWEEN 'h' AND 'i'$$, 'Index Scan'),
              'in Czech alone, "ch" comes after "h"');
SELECT cmp_ok(checked_bytes('k', $$k COLLATE czech = ANY (ARRAY['ch', 'c', 'x']::name[])$$), '>', 0::int8, 'names find text');

SELECT is(outcome('CREATE INDEX u ON t USING learned_bin (k) WITH (leaf = splay)'),
          '0A000: index "u" cannot have splay leaves
They take only integers, times, floats, uuids and booleans, of up to 128 bytes in all.
Leave out the option "leaf".', 'splay leaves are refused');
SELECT matches(outcome('CREATE INDEX ON t USING learned_bin (length(k)) INCLUDE (k) WITH (leaf = splay)'), '^0A000',
               'for an INCLUDE column too');
ALTER INDEX t_k SET (leaf = splay);
REINDEX INDEX t_k;
VACUUM FULL t;
SELECT is(leaf, 'bfe', 'an option that is set later cannot stop a rewrite')
FROM learned_bin_stats('t_k'), learned_bin_verify('t_k', true);

SELECT * FROM finish();
