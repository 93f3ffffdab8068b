-- Each key type: what it compares with, its awkward values, and a value for any int8 (%1$s).
-- Small numbers give times about the moment %2$L, so that a test can put that at a clock change.
-- A type of the general family leads the index in so many `turns` of a round of seeds.
CREATE TABLE key_types (type text, family text, bytes int4, edges text[], value text, turns int4 DEFAULT 0,
                        collatable bool DEFAULT false);
INSERT INTO key_types VALUES
  ('int2', 'integer', 2, '{-32768,-32767,-1,0,1,255,256,32766,32767}', '(%1$s %% 32768)::int2'),
  ('int4', 'integer', 4, '{-2147483648,-2147483647,-32769,-1,0,32768,2147483646,2147483647}',
   '(%1$s %% 2147483648)::int4'),
  ('int8', 'integer', 8, '{-9223372036854775808,-9223372036854775807,-2147483649,-1,0,2147483648,
                           4294967296,9223372036854775806,9223372036854775807}', '%1$s'),
  ('date', 'datetime', 4, '{-infinity,4714-11-24 BC,1999-12-31,2000-01-01,294276-12-31,294277-01-01,
                            5874897-12-31,infinity}', '%2$L::date + (%1$s %% 2000000)::int4'),
  ('timestamp', 'datetime', 8, '{-infinity,4714-11-24 00:00 BC,1999-12-31 23:59:59.999999,2000-01-01,
                                 294276-12-31 23:59:59.999999,infinity}',
   '%2$L::timestamp + %1$s %% 100000000 * interval ''15 min'''),
  ('timestamptz', 'datetime', 8, '{-infinity,4714-11-24 00:00+00 BC,1999-12-31 23:59:59.999999+00,
                                   2000-01-01 00:00+00,294276-12-31 23:59:59.999999+00,infinity}',
   '%2$L::timestamptz + %1$s %% 100000000 * interval ''15 min'''),
  ('float4', 'float', 4, '{-Infinity,-3.4028235e38,-1e-45,-0,-0,0,1e-45,0.1,16777216,3.4028235e38,Infinity,
                           NaN,-NaN,NaN(5)}', '(%1$s / 10::float8)::float4'),
  ('float8', 'float', 8, '{-Infinity,-1.7976931348623157e308,-3.5e38,-1e-46,-5e-324,-0,-0,0,5e-324,1e-46,0.1,
                           16777217,3.5e38,1.7976931348623157e308,Infinity,NaN,-NaN,NaN(5)}',
   '%1$s / 10::float8'),
  ('time', 'time', 8, '{00:00,00:00:00.000001,23:59:59.999999,24:00}',
   'time ''12:00'' + %1$s %% 43200000000 * interval ''1 microsecond'''),
  ('oid', 'oid', 4, '{0,1,2147483647,2147483648,4294967294,4294967295}', '(%1$s & 4294967295)::oid'),
  ('bool', 'bool', 1, '{false,true}', '%1$s %% 2 = 0'),
  ('uuid', 'uuid', 16, '{00000000000000000000000000000000,00000000000000000000000000000001,
                         0000000000000000ffffffffffffffff,00000000000000010000000000000000,
                         7fffffffffffffffffffffffffffffff,80000000000000000000000000000000,
                         fffffffffffffffffffffffffffffffe,ffffffffffffffffffffffffffffffff}',
   'encode(int8send(%1$s >> 3) || int8send(noise(%1$s)), ''hex'')::uuid');
