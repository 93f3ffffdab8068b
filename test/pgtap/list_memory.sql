-- The scan of each partition keeps a copy of a list, which must not be much larger than btree's.
\i sql/include/helpers.sql
SELECT no_plan();

SET timezone = 'Europe/Berlin';
CREATE FUNCTION uuid_of(n int8) RETURNS uuid LANGUAGE sql IMMUTABLE RETURN md5(n::text)::uuid;
CREATE FUNCTION time_of(n int8) RETURNS timestamp LANGUAGE sql IMMUTABLE
  RETURN timestamp '2024-03-28' + n * interval '30 s';

CREATE TABLE t (part int4, k int8, small int2, f float8, u uuid, ts timestamp) PARTITION BY LIST (part);
SELECT format('CREATE TABLE t%s PARTITION OF t FOR VALUES IN (%1$s)', n) FROM generate_series(0, 7) n \gexec
INSERT INTO t SELECT n % 8, n, n % 100, n, uuid_of(n), time_of(n) FROM generate_series(1, 4000) n;
VACUUM ANALYZE t;

CREATE TABLE lists AS
  SELECT array_agg(n) AS ints, array_agg(n::float8) AS floats, array_agg(uuid_of(n)) AS uuids,
         array_agg(time_of(n)::timestamptz) AS instants
  FROM generate_series(10000::int8, 1, -1) n;

-- What the query holds after its last row. A first run has filled the caches.
CREATE FUNCTION held_by(method text, columns text, query text, OUT bytes int8, OUT rows int8)
LANGUAGE plpgsql AS $$
DECLARE
  before int8;
  scan refcursor;
BEGIN
  EXECUTE format('CREATE INDEX t_k ON t USING %s (%s)', method, columns);
  CALL allow_only('Index Scan');
  IF (SELECT count(*) FROM nodes_of(plan_of(query)) node WHERE node ? 'Index Cond') <> 8 THEN
    RAISE 'not every partition is searched: %', plan_of(query);
  END IF;
  EXECUTE query;
  before := sum(total_bytes) FROM pg_backend_memory_contexts;
  OPEN scan NO SCROLL FOR EXECUTE query;
  MOVE ALL IN scan;
  GET DIAGNOSTICS rows = ROW_COUNT;
  bytes := sum(total_bytes) - before FROM pg_backend_memory_contexts;
  CLOSE scan;
  DROP INDEX t_k;
END $$;

SELECT ok(ours.rows = theirs.rows AND ours.rows > 0 AND ours.bytes <= 1.5 * theirs.bytes,
          format('%s: %s rows in %s kB, and btree %s in %s kB', title, ours.rows, ours.bytes / 1024,
                 theirs.rows, theirs.bytes / 1024))
FROM (VALUES
    ('a parameter', 'k', 'k = ANY ((SELECT ints FROM lists)::int8[])'),
    ('a constant', 'k', format('k = ANY (%L)', (SELECT ints FROM lists))),
    ('a short list', 'k', format('k = ANY (%L)', (SELECT ints[9000:] FROM lists))),
    ('another type', 'small', 'small = ANY ((SELECT ints FROM lists)::int8[])'),
    ('floats', 'f', 'f = ANY ((SELECT floats FROM lists)::float8[])'),
    ('uuids', 'u DESC', format('u = ANY (%L)', (SELECT uuids FROM lists))),
    ('instants around a change of the clocks', 'ts',
     format('ts = ANY (%L::timestamptz[])', (SELECT instants FROM lists))),
    ('an inequality', 'k', format('k < ANY (%L)', (SELECT ints FROM lists))),
    ('two lists for a column', 'k', format('k = ANY (%L) AND k IN (1, 2)', (SELECT ints FROM lists))),
    ('a list for each column', 'small, k',
     format('small = ANY (%L::int8[]) AND k = ANY (%L)', '{1,2}', (SELECT ints FROM lists))),
    ('a short list on long rows', 'k, u, f, ts, small, uuid_of(k + 1), uuid_of(k + 2)',
     format('k = ANY (%L)', (SELECT ints[9000:] FROM lists))),
    ('rescans', 'k', 'k = ANY ((SELECT ints[pass:] FROM lists)::int8[])')
  ) _(title, columns, condition),
  format('SELECT found FROM generate_series(1, %s) pass, LATERAL (SELECT t FROM t WHERE %s OFFSET 0) found',
         CASE title WHEN 'rescans' THEN 4 ELSE 1 END, condition) query,
  held_by('btree', columns, query) theirs, held_by('learned_bin', columns, query) ours;

SELECT * FROM finish();
