-- Every row that btree takes is taken, even where a page then holds only two or three.
\i sql/include/general_setup.sql
SELECT no_plan();

-- Each row's `pad` is as long as btree allows, and rows differ only after it, so fences are that long too.
CREATE TABLE shapes (name text, columns text, keys text, included text, row text);
INSERT INTO shapes VALUES
  ('text', 'k text COLLATE "C"', 'k', NULL, 'pad || tag'),
  ('collated text', 'k text COLLATE czech', 'k DESC', NULL, 'pad || tag'),
  ('char', 'k bpchar COLLATE "C"', 'k', NULL, 'pad || tag || ''  '''),
  ('text that compresses', 'k text COLLATE "C"', 'k', NULL, 'repeat(''ab'', 10000) || pad || tag'),
  ('an array', 'k text[]', 'k', NULL, 'ARRAY[pad, tag]'),
  ('numeric', 'k numeric', 'k', NULL, '(1 || left(digits(), 2 * length(pad)) || tag || 1)::numeric'),
  ('mixed columns', 'a bool, b text, c int8, d name, e int2, k text', 'a, b, c, d, e, k', NULL,
   'true, left(pad, 700), 1, ''name'', 2, substr(pad, 701) || tag'),
  ('a NULL', 'a int4, k text', 'a, k', NULL, 'NULL, pad || tag'),
  ('an INCLUDE column', 'k int4, a text', 'k', 'a', 'i, pad || tag'),
  ('numbers with scales', 'a numeric, b interval, c float4, k bpchar', 'a, b, c, k', NULL, '1.00, ''1 mon'', ''-0'', pad || tag');
INSERT INTO shapes
SELECT '32 columns of ' || type, string_agg(format('a%s %s', n, type), ', ') || ', k text', string_agg('a' || n, ', ') || ', k', NULL,
       string_agg(format(value, n), ', ') || ', pad || tag'
FROM (VALUES ('text', 'substr(filler(4000), %s * 70, 60)'), ('name', 'substr(filler(4000), %s * 70, 63)'), ('numeric', '%s.0'),
             ('"char"', '''x''')) _(type, value), generate_series(1, 31) n GROUP BY type;

SELECT string_agg(noise_below(10, i)::text, '') AS digits FROM generate_series(1, 9000) i \gset
CREATE FUNCTION digits() RETURNS text LANGUAGE sql IMMUTABLE RETURN :'digits';

CREATE FUNCTION insertion(shape shapes, length int4, numbers text) RETURNS text LANGUAGE sql RETURN format(
  'INSERT INTO t SELECT %s FROM generate_series(%s) n, LATERAL (SELECT filler(%s), n * 37 %% 401, lpad((n * 37 %% 401)::text, 3, ''0'')) _(pad, i, tag)',
  shape.row, numbers, length);

CREATE PROCEDURE create_index(shape shapes, method text) LANGUAGE plpgsql AS $$
BEGIN
  DROP INDEX IF EXISTS t_k;
  EXECUTE format('CREATE INDEX t_k ON t USING %s (%s) %s', method, shape.keys, 'INCLUDE (' || shape.included || ')');
END $$;

-- The greatest length at which t's index takes these rows.
CREATE FUNCTION longest_pad(shape shapes, numbers text) RETURNS int4 LANGUAGE plpgsql AS $$
DECLARE
  length int4 := 0;
BEGIN
  FOR bit IN REVERSE 11..0 LOOP
    length := length + (1 << bit) * (outcome(insertion(shape, length + (1 << bit), numbers)) = 'ok')::int4;
  END LOOP;
  RETURN length;
END $$;

CREATE FUNCTION fill(shape shapes) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  length int4;
BEGIN
  DROP TABLE IF EXISTS t;
  EXECUTE format('CREATE TABLE t (%s) WITH (autovacuum_enabled = off, vacuum_index_cleanup = on)', shape.columns);
  CALL create_index(shape, 'btree');
  length := longest_pad(shape, '1, 2');
  CALL create_index(shape, 'learned_bin');
  RETURN NEXT cmp_ok(longest_pad(shape, '1, 2'), '>=', length, format('%s: btree takes %s characters, and so do we', shape.name, length));
  RETURN NEXT matches(outcome(insertion(shape, 4000, '1, 1')), '^54000: a row of \d+ bytes is too large for index "t_k"\n.* 2696 bytes',
                      shape.name || ': a longer row is refused');
  -- Some rows compress a little worse than the first.
  length := length - CASE WHEN shape.name ~ 'compresses' THEN 8 ELSE 0 END;
  EXECUTE insertion(shape, length, '1, 60');
  REINDEX INDEX t_k;
  EXECUTE insertion(shape, length, '61, 150');
  EXECUTE insertion(shape, 0, '1, 50');
  RETURN NEXT cmp_ok(directory_depth, '>=', 3, format('%s: the directory has %s levels', shape.name, directory_depth))
  FROM learned_bin_stats('t_k') WHERE shape.included IS NULL AND shape.name !~ 'numeric|compresses';
END $$;

CREATE FUNCTION agrees(shape shapes, rows int8, state text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  columns text := concat_ws(', ', replace(shape.keys, ' DESC', ''), shape.included);
  middle text;
BEGIN
  SELECT quote_literal(format('%s', k)) INTO middle FROM t ORDER BY hashtid(ctid) LIMIT 1;
  PERFORM learned_bin_verify('t_k', true), checked_bytes(columns, 'k = ' || middle), checked_bytes(columns, 'k < ' || middle);
  RETURN is(checked_query(format('SELECT record_send(ROW(%s)) FROM t ORDER BY %s', replace(shape.keys, ' DESC', ''),
                                 shape.keys), 'Index Only Scan'), rows, format('%s: %s', shape.name, state));
END $$;

SELECT format(step, shape) FROM shapes shape, unnest(ARRAY[
  'SELECT fill(%L)',
  $$SELECT agrees(%L, 200, 'built and grown')$$,
  'DELETE FROM t WHERE ctid NOT IN (SELECT ctid FROM t ORDER BY hashtid(ctid) LIMIT 40); CALL await_older_snapshots()',
  'VACUUM t',
  $$SELECT agrees(%L, 40, 'vacuumed')$$]) WITH ORDINALITY steps (step, place)
ORDER BY name, place \gexec

-- What btree takes only because it compresses, by either method and from any kind of storage.
DROP TABLE t;
CREATE TABLE t (k text);
CREATE INDEX t_k ON t USING learned_bin (k);
SELECT is(outcome_as_btree(format('DROP INDEX t_k; ALTER TABLE t ALTER k SET %s; CREATE INDEX ON t USING METHOD (k);
                                   INSERT INTO t VALUES (repeat(''a'', 230000)); REINDEX TABLE t', setting)), 'ok', setting)
FROM unnest(ARRAY['STORAGE EXTENDED', 'STORAGE MAIN', 'COMPRESSION lz4']) setting
WHERE outcome('ALTER TABLE t ALTER k SET ' || setting) = 'ok';
SELECT matches(outcome(format('INSERT INTO t VALUES (repeat(''a'', %s))', length)), '^54000: .* too large for index "t_k"',
               format('%s bytes are too many, however they compress', length))
FROM unnest('{300000,20000000}'::int4[]) length;
INSERT INTO t VALUES ('a'), (repeat('a', 230000)), ('b');
SELECT is(checked_bytes('k', 'k < repeat(''a'', 1000000)'), 2::int8, 'a constant may be longer than any key');
DROP INDEX t_k;
INSERT INTO t VALUES (filler(3000));
SELECT matches(outcome('CREATE INDEX t_k ON t USING learned_bin (k)'), '^54000: .* too large for index "t_k"', 'a build refuses too');

SELECT * FROM finish();
