-- Key sets at which a model's arithmetic could fail, both built and inserted.
\i sql/include/setup.sql

CREATE TABLE built (k int8) WITH (autovacuum_enabled = off);
CREATE TABLE grown (LIKE built) WITH (autovacuum_enabled = off);
CREATE INDEX ON built USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON grown USING learned_bin (k) WITH (leaf = :leaf);
\set lowest (-9223372036854775808)::int8
\set highest 9223372036854775807
CREATE TABLE probes AS
  SELECT unnest(ARRAY[:lowest, :lowest + 1, -1, 0, 7, 9007199254740993, :highest - 1, :highest]) AS probe;

CREATE FUNCTION try_keys(key text, rows int4) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  tab regclass;
BEGIN
  TRUNCATE built, grown;
  EXECUTE format('INSERT INTO grown SELECT %s FROM generate_series(1, $1::int8) i', key) USING rows;
  INSERT INTO built TABLE grown;
  REINDEX TABLE built;
  FOREACH tab IN ARRAY '{built,grown}'::regclass[] LOOP
    PERFORM checked_table(tab), checked_query(format('SELECT min(k), max(k) FROM %s', tab));
    PERFORM checked_query(format('SELECT (SELECT count(*) FROM %s WHERE k %s probe) FROM probes',
                                 tab, operator), 'Index Only Scan')
    FROM unnest('{<,<=,=,>=,>}'::text[]) operator;
  END LOOP;
  RETURN checked_table('grown');
END $$;

SELECT name, try_keys(key, rows) FROM (VALUES
  ('empty', '0', 0),
  ('one row', '7', 1),
  ('one NULL', 'NULL', 1),
  ('only the lowest', :'lowest', 1),
  ('only the highest', :'highest', 1),
  ('all equal', '7', 6000),
  ('all NULL', 'NULL', 6000),
  ('all lowest', :'lowest', 6000),
  ('all highest', :'highest', 6000),
  ('both ends and NULL', format('(ARRAY[%s, %s, NULL])[1 + i %% 3]', :'lowest', :'highest'), 9000),
  ('from the ends inward', format('CASE i %% 2 WHEN 0 THEN %s + i ELSE %s - i END', :'lowest', :'highest'),
   6000),
  ('up to the highest', format('%s - 6000 + i', :'highest'), 6000),
  ('down to the lowest', format('%s + 6000 - i', :'lowest'), 6000),
  ('around zero', 'i - 3000', 6000),
  ('neighbours above 2^53', '9007199254740992 + noise_below(3000, i)', 6000),
  ('powers of two', '(1::int8 << (i % 64)::int4) + i / 64', 6000),
  ('the whole range', 'noise(i)', 6000)) sets (name, key, rows);
