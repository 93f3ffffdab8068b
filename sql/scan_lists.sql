-- Lists whose elements are not one key each: equal floats, and instants around a change of the clocks.
\i sql/include/setup.sql

SET timezone = 'Europe/Berlin';
CREATE TABLE t AS
  SELECT n % 3 AS g, ('{-Infinity,-1.5,-0,0,1e-30,2,Infinity,NaN,NULL}'::float4[])[n % 9 + 1] AS f,
         timestamp '2024-10-24' + n * interval '10 min' AS ts, md5((n % 40)::text)::uuid AS u
  FROM generate_series(0, 900) n;
VACUUM ANALYZE t;

CREATE FUNCTION instants(step interval) RETURNS text LANGUAGE sql RETURN format('%L::timestamptz[]',
  ARRAY(SELECT generate_series(timestamptz '2024-10-31', '2024-10-23', -step)));

CREATE FUNCTION checked_on(columns text, condition text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  -- The two zeros may come in either order.
  results text := regexp_replace(replace(columns, ' DESC', ''), '\mf\M', 'abs(f)');
  reversed text := replace(replace(columns, ',', ' DESC,') || ' DESC', ' DESC DESC', '');
  rows int8;
BEGIN
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (%s) WITH (leaf = %s)', columns, leaf());
  rows := checked_query('SELECT ctid FROM t WHERE ' || condition, 'Index Scan', 'Bitmap Index Scan');
  -- On 15 the planner takes a scan with a list for a later column to have no order.
  PERFORM checked_query(format('SELECT %s FROM t WHERE %s ORDER BY %s', results, condition, ordering),
                        'Index Only Scan')
  FROM unnest(ARRAY[columns, reversed]) ordering WHERE columns !~ '^g';
  DROP INDEX t_k;
  RETURN rows;
END $$;

-- The column alone, before another and after another.
SELECT title, array_agg(DISTINCT checked_on(format(shape, col), condition)) AS rows
FROM (VALUES
    ('zeros and NaN', 'f', $$f = ANY ('{0,NaN,-0,7}')$$),
    ('wider floats', 'f', $$f = ANY ('{-0,1e-30,2,1e300,-Infinity}'::float8[])$$),
    ('floats in a range', 'f', $$f = ANY ('{-1.5,0,2,NaN}') AND f >= '-0' AND f < 'NaN'$$),
    ('two lists of floats', 'f', $$f = ANY ('{-0,2,NaN}') AND f = ANY ('{NaN,0,-1.5}'::float8[])$$),
    ('below any float', 'f', $$f <= ANY ('{-1.5,-0}')$$),
    ('uuids', 'u', $$u IN (md5('7')::uuid, md5('-')::uuid, md5('3')::uuid, md5('7')::uuid)$$),
    ('two lists of uuids', 'u',
     $$u IN (md5('1')::uuid, md5('2')::uuid, md5('3')::uuid) AND u IN (md5('3')::uuid, md5('2')::uuid)$$),
    ('windows apart', 'ts', format('ts = ANY (%s)', instants('170 min'))),
    ('windows that overlap', 'ts', format('ts = ANY (%s)', instants('20 min'))),
    ('two lists of instants', 'ts',
     format('ts = ANY (%s) AND ts = ANY (%s)', instants('90 min'), instants('2 h'))),
    ('local times and instants', 'ts',
     format('ts = ANY (%s) AND ts = ANY (%s::timestamp[])', instants('90 min'), instants('2 h'))),
    ('instants and local times', 'ts',
     format('ts = ANY (%s::timestamp[]) AND ts = ANY (%s)', instants('2 h'), instants('90 min'))),
    ('local times before an instant', 'ts',
     format($$ts = ANY (%s::timestamp[]) AND ts < timestamptz '2024-10-27 00:50Z'$$, instants('20 min'))),
    ('between any instants', 'ts',
     $$ts > ANY ('{2024-10-27 00:30Z,2024-10-29}'::timestamptz[])
       AND ts <= ANY ('{2024-10-24,2024-10-27 01:30Z}'::timestamptz[])$$)
  ) _(title, col, condition), unnest('{%s,"%s DESC, g","g, %s","g, %s DESC"}'::text[]) shape
GROUP BY title ORDER BY title COLLATE "C";
