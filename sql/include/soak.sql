-- Sets :soak, and :soak_length for counts that grow with a soak's length.
\set soak_length 0
\getenv soak_length LEARNED_DICT_SOAK
SELECT length > 0 AS soak, length AS soak_length
FROM coalesce(nullif(:'soak_length', '')::numeric, 0) length \gset

-- "first,last". Seeds below 1 are of the general family.
CREATE FUNCTION soak_seeds(usual int4, with_general bool) RETURNS text LANGUAGE sql RETURN (
  SELECT format('%s,%s', CASE WHEN with_general THEN -last ELSE 1 END, last) FROM ceil(usual * :soak_length) last);
