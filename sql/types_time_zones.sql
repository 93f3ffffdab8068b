-- Local times against instants where clocks skip or repeat, so that their orders differ.
\i sql/include/setup.sql

\i sql/include/cross_type.sql

-- The matches are not shown, since they depend on the release of the time zone data.
CREATE FUNCTION try_change(zone text, change timestamp, step interval) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('TimeZone', zone, true);
  TRUNCATE literals;
  INSERT INTO literals
  SELECT change + i * step || zone_offset
  FROM generate_series(-8, 8) i,
       unnest(ARRAY['', to_char(change::timestamptz - interval '2 days', 'OF')]) zone_offset
  UNION SELECT (change::date + i + nudge)::text
  FROM generate_series(-2, 2) i, unnest('{-1 us,0}'::interval[]) nudge;
  RETURN bool_and(0 < ALL (checked_operators(column_type::regtype, constant_type::regtype)))
  FROM (VALUES ('timestamp', 'timestamptz'), ('timestamptz', 'timestamp'),
               ('date', 'timestamptz'), ('timestamptz', 'date')) pairs (column_type, constant_type);
END $$;

SELECT zone, what, try_change(zone, change::timestamp, step::interval) FROM (VALUES
  ('America/New_York', 'an hour skipped', '2021-03-14 02:00', '20 min'),
  ('America/New_York', 'an hour repeated', '2021-11-07 02:00', '20 min'),
  ('America/Sao_Paulo', 'midnight skipped', '2017-10-15 00:00', '20 min'),
  ('America/Havana', 'midnight repeated', '2021-11-07 00:00', '20 min'),
  ('Australia/Lord_Howe', 'half an hour skipped', '2021-10-03 02:00', '10 min'),
  ('Pacific/Apia', 'a day skipped', '2011-12-30 00:00', '6 hours'),
  ('America/Sitka', 'a day repeated', '1867-10-19 00:00', '6 hours'),
  ('Europe/Berlin', 'by rule, far ahead', '2400-03-26 02:00', '20 min')) changes (zone, what, change, step);

-- An uncertain stretch that spans leaves; and a saved plan, which must follow the session's zone.
CREATE TABLE t AS
  SELECT generate_series(timestamp '2021-03-14 00:00', '2021-03-14 05:00', '2 s') AS k;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
VACUUM ANALYZE t;
PREPARE lookup AS SELECT k FROM t WHERE k = timestamptz '2021-03-14 07:30+00';
SELECT scans_of('EXECUTE lookup');
EXECUTE lookup;
SET TimeZone = 'America/New_York';
EXECUTE lookup;
SELECT operator, checked_rows('t', format($$k %s timestamptz '2021-03-14 07:30+00'$$, operator))
FROM unnest('{<,<=,=,>=,>}'::text[]) operator;
