-- Volatile, and counts its calls.
CREATE SEQUENCE calls;
CREATE FUNCTION called(anyelement) RETURNS bool LANGUAGE plpgsql COST 1 AS $$ BEGIN RETURN nextval('calls') > 0; END $$;
CREATE FUNCTION calls_in(query text) RETURNS int8 LANGUAGE plpgsql AS $$
BEGIN
  PERFORM setval('calls', 1);
  PERFORM count(*) FROM rows_of(query);
  RETURN currval('calls') - 1;
END $$;
