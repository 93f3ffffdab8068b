-- Every pair of integer types, with constants inside and outside the column's range.
\i sql/include/setup.sql

\i sql/include/cross_type.sql

INSERT INTO literals
SELECT sign * 2::numeric ^ power + step
FROM unnest('{-1,1}'::int4[]) sign, unnest('{0,15,16,31,32,53,63}'::int4[]) power, generate_series(-2, 1) step;
UPDATE literals SET literal = round(literal::numeric);

SELECT column_type, constant_type, checked_operators(column_type, constant_type)
FROM unnest('{int2,int4,int8}'::regtype[]) column_type, unnest('{int2,int4,int8}'::regtype[]) constant_type
ORDER BY column_type::text, constant_type::text;

-- Every value of the narrowest type, through a domain.
CREATE DOMAIN small AS int2;
CREATE TABLE t AS SELECT generate_series(-32768, 32767)::small AS k;
CREATE INDEX ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT checked_rows('t', 'k > -100000') AS all_values, checked_rows('t', 'k = 65541') AS wrapped;
