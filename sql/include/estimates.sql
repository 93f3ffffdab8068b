\set ECHO none
CREATE FUNCTION estimate_of(source text) RETURNS int8 LANGUAGE sql
  RETURN (plan_of('SELECT 1 FROM ' || source, 'COSTS ON') -> 'Plan Rows')::int8;

-- The true number of rows, and the planner's estimate too unless it is within a factor of 2. The
-- planner gives each table or partition at least one row.
CREATE FUNCTION judged(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  estimate int8 := estimate_of(source);
  truth int8;
BEGIN
  EXECUTE 'SELECT count(*) FROM ' || source INTO truth;
  RETURN truth || CASE WHEN estimate BETWEEN truth / 2.0 AND 2 * truth + 4 THEN ''
                       ELSE ', but estimated at ' || estimate END;
END $$;

CREATE FUNCTION judged(tab text, VARIADIC conditions text[]) RETURNS TABLE (condition text, rows text)
LANGUAGE sql AS $$
  SELECT condition, judged(tab || ' WHERE ' || condition) FROM unnest(conditions) condition
$$;

-- An unlogged table of 30,000 rows or fewer, so that ANALYZE reads them all, with an index on `key`.
CREATE PROCEDURE analysed(tab text, query text, key text DEFAULT 'k') LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE UNLOGGED TABLE %I WITH (autovacuum_enabled = off) AS %s', tab, query);
  EXECUTE format('CREATE INDEX ON %I USING learned_bin (%s) WITH (leaf = %s, fillfactor = 30)',
                 tab, key, leaf());
  EXECUTE format('ANALYZE %I', tab);
END $$;
\set ECHO all
