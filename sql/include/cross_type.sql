\set ECHO none
CREATE TABLE literals (literal text);

-- The literals that are valid for the type, and NULL.
CREATE FUNCTION values_of(sample anyelement) RETURNS SETOF anyelement LANGUAGE plpgsql AS $$
DECLARE
  literal text;
  value ALIAS FOR $0;
BEGIN
  FOR literal IN SELECT * FROM literals UNION ALL SELECT NULL LOOP
    BEGIN
      value := literal;
      RETURN NEXT value;
    EXCEPTION WHEN data_exception THEN
      CONTINUE;
    END;
  END LOOP;
END $$;

-- Compares every key with every constant, alone and in arrays. Returns the matches of <, <=, =, >=, >.
CREATE FUNCTION checked_operators(column_type regtype, constant_type regtype) RETURNS int8[]
LANGUAGE plpgsql AS $$
DECLARE
  pairs text := 'SELECT c, k FROM constants, LATERAL (SELECT k FROM keys WHERE %s OFFSET 0) found';
  scans text[] := '{Index Scan,Index Only Scan,Bitmap Index Scan}';
  operator text;
  matches int8[];
BEGIN
  EXECUTE format('CREATE TABLE keys AS SELECT DISTINCT k FROM values_of(NULL::%s) k', column_type);
  EXECUTE format('CREATE INDEX ON keys USING learned_bin (k) WITH (leaf = %s)', leaf());
  EXECUTE format('CREATE TABLE constants AS SELECT c, lag(c, 3) OVER (ORDER BY c) AS earlier
                  FROM (SELECT DISTINCT c FROM values_of(NULL::%s) c) _', constant_type);
  FOREACH operator IN ARRAY '{<,<=,=,>=,>}'::text[] LOOP
    matches := matches || checked_query(format(pairs, format('k %s c', operator)), VARIADIC scans);
    PERFORM checked_query(format(pairs, format('k %s ANY (ARRAY[c, earlier])', operator)), 'Index Scan');
  END LOOP;
  PERFORM checked_query(format(pairs, 'k > earlier AND k <= c'), VARIADIC scans),
          checked_rows('keys', format('k = ANY (ARRAY(SELECT c FROM constants))')),
          learned_bin_verify(index_of('keys'), true);
  DROP TABLE keys, constants;
  RETURN matches;
END $$;
\set ECHO all
