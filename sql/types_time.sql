-- Every pair of time types, at the infinities and the ends of their ranges.
\i sql/include/setup.sql

\i sql/include/cross_type.sql

INSERT INTO literals VALUES
  ('-infinity'), ('infinity'),
  ('4714-11-24 00:00 BC'), ('4714-11-24 00:00+00 BC'), ('4714-11-24 00:00:00.000001 BC'),
  ('4714-11-24 13:00 BC'), ('4714-11-25 BC'), ('4714-12-05 BC'), ('0001-12-31 23:59:59 BC'), ('0001-01-01'),
  ('1969-12-31 23:59:59.999999'), ('1970-01-01'), ('1999-12-31'), ('1999-12-31 23:59:59.999999'),
  ('2000-01-01'), ('2000-01-01 00:00+00'), ('2000-01-01 00:00:00.000001'), ('2000-01-02'),
  ('294276-12-20'), ('294276-12-31'), ('294276-12-31 11:00'), ('294276-12-31 23:59:59.999999'),
  ('294276-12-31 23:59:59.999999+00'), ('294277-01-01'), ('294277-01-02'), ('5874897-12-31');

CREATE VIEW all_pairs AS
  SELECT column_type, constant_type, checked_operators(column_type::regtype, constant_type::regtype)
  FROM unnest('{date,timestamp,timestamptz}'::text[]) column_type,
       unnest('{date,timestamp,timestamptz}'::text[]) constant_type
  ORDER BY column_type COLLATE "C", constant_type COLLATE "C";
TABLE all_pairs;

-- Far from UTC, the first or the last local times have no instant.
SET TIME ZONE 14;
TABLE all_pairs;
SET TIME ZONE -12;
TABLE all_pairs;
