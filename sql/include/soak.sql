-- Sets :soak, and tells how much to try in one.
\set soak_length 0
\getenv soak_length LEARNED_DICT_SOAK
SELECT length > 0 AS soak, length AS soak_length
FROM coalesce(nullif(:'soak_length', '')::numeric, 0) length \gset

-- A count that grows with a soak's length, and is never below that of a quick run.
CREATE FUNCTION repeats(quick int8, soak int4) RETURNS int8 LANGUAGE sql RETURN greatest(quick, ceil(soak * :soak_length));

-- "first,last". Seeds below 1 are of the general family.
CREATE FUNCTION soak_seeds(quick int4, soak int4, with_general bool) RETURNS text LANGUAGE sql RETURN (
  SELECT format('%s,%s', CASE WHEN with_general THEN -last ELSE 1 END, last) FROM repeats(quick, soak) last);
