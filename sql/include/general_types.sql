-- Adds the types of the general family to key_types. In a value, %3$s is 0, 1 or 2 and picks one of
-- the ways to spell it, and %4$s is a string. Every type here can be hashed.
\ir collations.sql
\ir strings.sql

-- Labels that are added later have their OIDs out of order, and renumber the others.
SELECT format('CREATE TYPE grade AS ENUM (%s)', string_agg(quote_literal('g' || i), ', ')) FROM generate_series(0, 59) i \gexec
SELECT format('ALTER TYPE grade ADD VALUE %L BEFORE %L', 'g' || i, 'g' || CASE WHEN i < 90 THEN 7 ELSE noise_below(i, i) END)
FROM generate_series(60, 119) i \gexec
CREATE TYPE pair AS (amount numeric, label text COLLATE czech);
-- There is no array of arrays, but there is one of these.
CREATE DOMAIN numbers AS int4[];
CREATE DOMAIN phrases AS text[];

-- Set where a query may show any one of equal values. rows_of() can then level all but intervals.
CREATE FUNCTION any_spelling() RETURNS bool LANGUAGE sql STABLE
  RETURN current_setting('learned_dict_test.any_spelling', true) IS NOT DISTINCT FROM 'true';
CREATE FUNCTION spelt(n numeric, way int8) RETURNS numeric LANGUAGE sql IMMUTABLE RETURN round(n, scale(n) + way::int4);
CREATE FUNCTION spelt(word text, way int8) RETURNS text LANGUAGE sql IMMUTABLE
  RETURN CASE way WHEN 1 THEN upper(word COLLATE "C") COLLATE "default" ELSE word END;

INSERT INTO key_types
SELECT type, family, 90, ARRAY['', ' ', 'a', 'A', 'a ', 'aa', 'ab', 'a b', 'a-b', 'b', 'c', 'ch', 'Ch', 'cz', 'h', 'i', 'é', 'z', '9', '10',
                               '~', 'я', '日', '😀', U&'\+10FFFD'], value, turns, true
FROM (VALUES ('text', 'text', 'spelt(%4$s, %3$s)', 7), ('varchar', 'text', 'spelt(%4$s, %3$s)::varchar', 1),
             ('name', 'text', '%4$s::name', 1),
             ('bpchar', 'bpchar', '(%4$s || repeat('' '', %3$s::int4))::bpchar', 2)) _(type, family, value, turns);
INSERT INTO key_types VALUES
  ('bytea', 'bytea', 90, ARRAY['', '\x00', '\x0000', '\x0001', '\x01', '\x7f', '\x80', '\xfe', '\xff', '\xff00', '\xffff'],
   'CASE %1$s %% 3 WHEN 0 THEN int8send(%1$s) ELSE convert_to(%4$s, ''UTF8'') END', 1, false),
  ('numeric', 'numeric', 60, '{-Infinity,-1e300,-10000,-9999.9999,-1,-1.0,-1e-300,0,0.0,0.000,1e-300,0.0001,0.1,1,1.0,1.00,9999,
                               10000,9223372036854775807,9223372036854775808,1e63,1e64,1e300,Infinity,NaN}',
   'spelt(%1$s * (''{1,0.01,0.01,1e-7,1e20}''::numeric[])[1 + noise_below(1 + length(%2$L) %% 5, %1$s)], %3$s)', 3, false),
  ('interval', 'interval', 16, '{-178000000 years,-1 mon,-00:00:00.000001,0,00:00:00.000001,1 day,1 year,178000000 years}',
   'make_interval(0, (%1$s %% 3)::int4, 0, (%1$s %% 7)::int4, 0, 0, %1$s %% 80000 + 0.5)
    + interval ''1 mon -29 days -24 hours'' * (%3$s * (NOT any_spelling())::int4)', 1, false),
  ('grade', 'grade', 4, '{g0,g6,g7,g59,g60,g89,g119}', '(''g'' || abs(%1$s %% 120))::grade', 2, false),
  ('inet', 'inet', 22, '{0.0.0.0/0,0.0.0.0,10.0.0.0/8,10.0.0.1/8,10.0.0.0/9,255.255.255.255,::/0,::1,ffff::/16}',
   'set_masklen(CASE %1$s %% 5 WHEN 0 THEN inet ''2001:db8::'' ELSE ''10.0.0.0'' END + %1$s %% 100000000, 32 - abs(%1$s %% 3)::int4 * 8)',
   1, false),
  ('numbers', 'numbers', 60, ARRAY['{}', '{NULL}', '{0}', '[0:0]={0}', '{0,NULL}', '{{1,2},{3,4}}', '{1,2,3,4}', '{2147483647}'],
   '(ARRAY[%1$s %% 3, nullif(%1$s %% 1000, 1), %1$s %% 77777]::int4[])[:1 + abs(%1$s %% 4)]::numbers', 1, false),
  ('phrases', 'phrases', 130, ARRAY['{}', '{NULL}', '{""}', '{a}', '{A}', '{a,b}', '{ch}', '{h}'],
   'ARRAY[abs(%1$s %% 3)::text, spelt(%4$s, %3$s)]::phrases', 1, true),
  ('jsonb', 'jsonb', 150, ARRAY['null', '[]', '{}', '""', '0', '1', '1.0', 'true', '[null]', '[[]]', '{"a": 1}', '{"a": 1.00}'],
   'CASE %1$s %% 3 WHEN 0 THEN to_jsonb(%4$s) ELSE jsonb_build_object(''n'', spelt(%1$s, %3$s), ''word'', %4$s) END', 1, false),
  ('numrange', 'numrange', 70, ARRAY['empty', '(,)', '(,0)', '(,0]', '[0,0]', '[0,1)', '[0.0,1.0)', '(0,1)', '[0,)'],
   'numrange(spelt(%1$s / 3, %3$s), nullif(%1$s / 3 + 2::numeric + %1$s %% 2, 7), CASE %1$s %% 5 WHEN 0 THEN ''(]'' ELSE ''[)'' END)',
   1, false),
  ('pair', 'pair', 150, ARRAY['(0,)', '(,a)', '(0,"")', '(1,ch)', '(1.0,ch)', '(1,h)', '(NaN,z)'],
   'ROW(spelt(%1$s %% 5, %3$s), %4$s)::pair', 1, false),
  ('timetz', 'timetz', 12, '{00:00+15:59,00:00+00,12:00+00,13:00+01,24:00-15:59}',
   '(timetz ''12:00+00'' + %1$s %% 43200 * interval ''1 s'') AT TIME ZONE (%1$s %% 3 * interval ''1 h'')', 1, false),
  ('macaddr', 'macaddr', 6, '{000000000000,000000000001,7fffffffffff,800000000000,ffffffffffff}',
   'right(''00000000000'' || to_hex(%1$s), 12)::macaddr', 1, false),
  ('pg_lsn', 'pg_lsn', 8, '{0/0,0/1,7FFFFFFF/FFFFFFFF,80000000/0,FFFFFFFF/FFFFFFFF}', 'pg_lsn ''80000000/0'' + %1$s', 1, false);
