-- Zones that break the usual rules, and cursors that outlast a zone.
\i sql/include/helpers.sql
SELECT no_plan();

-- Local times and instants round a turn of the year and round midsummer.
CREATE TABLE stamps (k timestamp);
CREATE TABLE days (k date);
CREATE TABLE instants (c timestamptz);
CREATE INDEX ON stamps USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON days USING learned_bin (k) WITH (leaf = :leaf);

CREATE FUNCTION pairs_matched(zone text, middle timestamp) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
  pairs text := 'SELECT c, n FROM instants, LATERAL (SELECT count(*) AS n FROM %s WHERE %s) found WHERE n > 0';
BEGIN
  PERFORM set_config('TimeZone', zone, true);
  DELETE FROM stamps;
  DELETE FROM days;
  DELETE FROM instants;
  INSERT INTO stamps SELECT middle + i * interval '5 hours' FROM generate_series(-60, 60) i;
  INSERT INTO days SELECT middle::date + i FROM generate_series(-14, 14) i;
  INSERT INTO instants SELECT k FROM stamps UNION SELECT k FROM days;
  PERFORM checked_query(format(pairs, 'stamps', 'k < c'), 'Bitmap Index Scan'),
          checked_query(format(pairs, 'days', 'k >= c'), 'Index Only Scan'),
          checked_query(format(pairs, 'days', 'k = c'), 'Index Scan');
  RETURN checked_query(format(pairs, 'stamps', 'k = c'), 'Index Scan');
END $$;

CREATE PROCEDURE empty_tables() LANGUAGE sql AS 'TRUNCATE stamps, days, instants';

SELECT format('CALL empty_tables(); SELECT cmp_ok(pairs_matched(%L, %L), ''>'', 0::int8, %L)',
              zone, middle, format('%s at %s: %s', zone, middle, what))
FROM (VALUES
  ('EST5EDT,0/0,J365/25', '{2024-01-01,2025-01-01,1770-01-01,2171-01-01,2571-01-01}', 'saving all year'),
  ('AAA-10BBB,J1/0,J365/25', '{2024-01-01}', 'the same in the east'),
  ('AAA5BBB,0/0,J365/24:30', '{2024-01-01}', 'all year but half an hour'),
  ('AAA5BBB6,0/0,J365/23', '{2024-01-01}', 'saving that puts the clocks back'),
  ('AAA5BBB,J365/25,0/0', '{2024-01-01}', 'saving for no time'),
  ('AAA5BBB,J180/2,J180/4', '{2024-06-29}', 'saving for an hour'),
  ('AAA0BBB-100,J1/-50,J365/60', '{2023-01-01,2024-01-01,2025-01-01}', 'years that overlap'),
  ('AAA0BBB-160,J2/-160,J360/160', '{2024-01-01}', 'years that overlap by days'),
  ('AAA0BBB-100,J180,J300', '{2024-06-29,2024-10-27}', 'four days of saving'),
  ('AAA0BBB100,J180,J300', '{2024-06-29,2024-10-27}', 'four days back'),
  ('AAA167BBB-167,J180,J183', '{2024-06-29}', 'the widest offsets'),
  ('AAA-167', '{2024-01-01}', 'a week ahead for good'),
  ('AAA3BBB,M3.2.0,J70', '{2024-03-10,2025-03-10}', 'rules that swap order'),
  ('Africa/Casablanca', '{2024-03-10,2087-05-11}', 'changes by the moon'),
  ('Europe/Dublin', '{2024-10-27,2037-10-25}', 'saving in winter'),
  ('Antarctica/Troll', '{2024-03-31}', 'two hours of saving'),
  ('Pacific/Kwajalein', '{1969-10-01,1993-08-21}', 'across the date line and back')
) zones (zone, middles, what), unnest(middles::date[]) middle \gexec

-- Rules drawn at random, with both changes near the turn of the year.
SELECT format('CALL empty_tables(); SELECT cmp_ok(pairs_matched(%1$L, ''2024-01-01''), ''>'', 0::int8, %1$L)',
              format('AAA%sBBB%s,J%s/%s,J%s/%s', noise(i, 1) % reach, noise(i, 2) % reach,
                     1 + noise_below(3, i, 3), noise(i, 4) % reach,
                     365 - noise_below(3, i, 5), noise(i, 6) % reach))
FROM generate_series(1, 10) i, unnest('{25,168}'::int4[]) reach \gexec

CALL empty_tables();
INSERT INTO stamps VALUES ('2024-01-01 12:00');
SET TimeZone = 'EST5EDT,0/0,J365/25';
SELECT is(checked_rows('stamps', $$k = timestamptz '2024-01-01 12:00'$$), 1::int8, 'a local time equals itself');
SELECT is(checked_rows('stamps', $$k = timestamptz '2024-01-01 16:00+00'$$), 0::int8, 'and no other instant');
SET TimeZone = 'UTC';

CREATE TABLE zoned AS SELECT generate_series(timestamptz '2024-01-01', '2024-01-05', '1 hour') AS k;
CREATE TABLE local AS SELECT k::timestamp FROM zoned;

-- The rows of a cursor whose zone changes after these steps.
CREATE FUNCTION fetched(method text, scan text, tab text, condition text, steps text) RETURNS text[]
LANGUAGE plpgsql SET TimeZone = 'UTC' SET enable_seqscan = on SET enable_sort = on
SET enable_indexscan = on SET enable_indexonlyscan = on SET enable_bitmapscan = on AS $$
DECLARE
  query text := format('SELECT k::text FROM %s WHERE %s', tab, condition);
  rows refcursor := 'rows';
  one text;
  found_rows text[];
BEGIN
  EXECUTE format('CREATE INDEX tried ON %s USING %s (k) %s', tab, method,
                 CASE method WHEN 'learned_bin' THEN format('WITH (leaf = %s)', leaf()) END);
  CALL allow_only(scan);
  IF scans_of(query) NOT IN (scan, scan || ' tried') THEN
    RAISE 'the plan is %', scans_of(query);
  END IF;
  OPEN rows SCROLL FOR EXECUTE query;
  EXECUTE steps;
  SET LOCAL TimeZone = 'Asia/Tokyo';
  LOOP
    FETCH rows INTO one;
    EXIT WHEN NOT FOUND;
    found_rows := found_rows || one;
  END LOOP;
  CLOSE rows;
  DROP INDEX tried;
  RETURN found_rows;
END $$;

SELECT is(fetched('learned_bin', 'Bitmap Index Scan', 'zoned', $$k = date '2024-01-02'$$, ''),
          '{"2024-01-02 00:00:00+09"}', 'a bitmap scan takes the zone of its first fetch');

SELECT is(ARRAY[fetched('learned_bin', scan, tab, condition, steps), fetched('btree', scan, tab, condition, steps)],
          ARRAY[expected, expected], format('%s for %s, %s', scan, condition, moment))
FROM unnest('{Index Scan,Index Only Scan,Bitmap Index Scan}'::text[]) scan,
     (VALUES ('zoned', $$k = date '2024-01-02'$$),
             ('zoned', $$k >= timestamp '2024-01-04 20:00'$$),
             ('local', $$k < timestamptz '2024-01-01 03:00+00'$$)) conditions (tab, condition),
     (VALUES ('', 'unread'), ('MOVE ALL IN rows; MOVE BACKWARD ALL IN rows', 'rewound')) moments (steps, moment),
     fetched('btree', 'Seq Scan', tab, condition, '') expected
-- A bitmap scan cannot go backward, so its cursor keeps the rows that it has read.
WHERE moment = 'unread' OR scan <> 'Bitmap Index Scan';

SELECT is(fetched('learned_bin', scan, 'zoned', condition, steps), fetched('btree', 'Seq Scan', 'zoned', condition, ''),
          format('%s for a list, after stepping back off its start', scan))
FROM unnest('{Index Scan,Index Only Scan}'::text[]) scan,
     (VALUES ($$k = ANY ('{2024-01-02,2024-01-03}'::date[])$$, 'MOVE 1 IN rows; MOVE BACKWARD 1 IN rows'))
       _ (condition, steps);

SELECT * FROM finish();
