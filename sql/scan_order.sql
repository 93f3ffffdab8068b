-- Each order that an index can be declared in, read both ways.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

CREATE FUNCTION try_order(declared text, reversed text,
                          OUT forward text, OUT backward text, OUT rows int8[]) LANGUAGE plpgsql AS $$
DECLARE
  ordering text;
BEGIN
  DROP INDEX t_k;
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (k %s) WITH (leaf = %s, fillfactor = 20)',
                 declared, leaf());
  forward := scans_of('SELECT k FROM t ORDER BY k ' || declared || ' LIMIT 1');
  backward := scans_of('SELECT k FROM t ORDER BY k ' || reversed || ' LIMIT 1');
  FOREACH ordering IN ARRAY ARRAY[declared, reversed] LOOP
    PERFORM checked_query('SELECT k FROM t ORDER BY k ' || ordering),
            checked_query('SELECT k FROM t ORDER BY k ' || ordering || ' OFFSET 1995 LIMIT 10');
  END LOOP;
  PERFORM checked_query('SELECT min(k), max(k) FROM t'),
          checked_query('SELECT min(k), max(k) FROM t WHERE k > -17 AND k < 1000'),
          checked_query('SELECT min(k), max(k) FROM t WHERE k > 5000');
  rows := ARRAY[checked_rows('t', 'k < -4000'), checked_rows('t', 'k >= 1000'),
                checked_rows('t', 'k IS NULL'), checked_rows('t', 'k IN (4000, -7, 1000)')];
END $$;

SELECT declared, result.*
FROM (VALUES ('ASC NULLS LAST', 'DESC NULLS FIRST'), ('ASC NULLS FIRST', 'DESC NULLS LAST'),
             ('DESC NULLS FIRST', 'ASC NULLS LAST'), ('DESC NULLS LAST', 'ASC NULLS FIRST'))
       orders (declared, reversed),
     try_order(declared, reversed) result;

-- An order that the index lacks is sorted.
SELECT scans_of('SELECT k FROM t ORDER BY k NULLS LAST LIMIT 1');
