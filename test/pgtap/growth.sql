-- An index that starts empty stays one read deep, whatever the order in which keys arrive.
\i sql/include/helpers.sql

-- A splay insert costs several times a BFE one, and both share the directory that is tested here.
SELECT CASE leaf() WHEN 'bfe' THEN 1500000 ELSE 300000 END AS rows \gset

CREATE TABLE patterns (name text, key text, first_tenth int8, nine_tenths int8);
INSERT INTO patterns VALUES
  ('ascending', 'i'),
  ('descending', '-i'),
  ('both_ends', 'CASE i % 2 WHEN 0 THEN i ELSE -i END'),
  ('cubic', 'i * i * i'),
  ('outliers', 'CASE i % 20000 WHEN 0 THEN noise(i) ELSE noise_below(1000000000, i) END'),
  ('bursts', '(noise(i / 10000) >> 8) + noise_below(100000, i)');

-- Returns the buffer accesses that the inserts took.
CREATE FUNCTION grow(name text, key text, first int8, last int8) RETURNS int8 LANGUAGE sql
  RETURN buffers_of(measured_plan_of(format(
    'INSERT INTO %s SELECT %s FROM (SELECT generate_series(%s::int8, %s)) _(i)', name, key, first, last)));

CREATE FUNCTION sample_keys(key text, rows int8) RETURNS int8[] LANGUAGE plpgsql AS $$
DECLARE
  keys int8[];
BEGIN
  EXECUTE format('SELECT array_agg(%s) FROM (SELECT 1 + noise_below($1, generate_series(1, 3000))) _(i)', key)
    INTO keys USING rows;
  RETURN keys;
END $$;

SELECT format('CREATE UNLOGGED TABLE %1$s (k int8) WITH (autovacuum_enabled = off);
               CREATE INDEX ON %1$s USING learned_bin (k) WITH (leaf = %2$s)', name, leaf())
FROM patterns \gexec
UPDATE patterns SET first_tenth = grow(name, key, 1, :rows / 10);
UPDATE patterns SET nine_tenths = grow(name, key, :rows / 10 + 1, :rows);

-- A new session has no directory cached, so its probes also pay for reading that.
\connect
\i sql/include/session.sql
SELECT no_plan();
CREATE TABLE results AS
  SELECT name, reads_per_probe(name, sample_keys(key, :rows)) AS reads,
         round(1 + nine_tenths::numeric / first_tenth, 1) AS work_ratio, key
  FROM patterns;

SELECT unnest(ARRAY[
         cmp_ok(reads, '<=', 1.3, format('%s: %s page reads a probe', name, reads)),
         cmp_ok(work_ratio, '<=', 12.0, format('%s: %s times the work for ten times the rows', name, work_ratio)),
         cmp_ok(rebuilds, '<=', 200::int8, format('%s: %s rebuilds', name, rebuilds)),
         is(entries, :rows::int8, format('%s: every row has an entry, of %s bytes', name,
                                         round(bytes_per_entry::numeric, 1))),
         lives_ok(format('SELECT learned_bin_verify(%L)', index_of(name)), name || ': the index is sound'),
         cmp_ok(checked_query(format('SELECT ctid FROM %s WHERE k = ANY (%L)', name, sample_keys(key, :rows)),
                              'Index Scan'), '>', 2900::int8, name || ': the probes find their rows')])
FROM results, learned_bin_stats(index_of(name));

SELECT * FROM finish();
