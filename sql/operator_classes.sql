-- amvalidate accepts the extension's operator classes and names the faults of others.
\i sql/include/setup.sql

SELECT count(*) AS classes, every(amvalidate(class.oid)) AS valid
FROM pg_opclass class JOIN pg_am am ON am.oid = opcmethod WHERE amname = 'learned_bin';

-- They are btree's, less the functions for the types that the index compares by itself.
CREATE VIEW members AS
  SELECT amname, opfname, member FROM pg_opfamily family JOIN pg_am am ON am.oid = opfmethod, LATERAL (
    SELECT (opcname, opcintype, opcdefault)::text FROM pg_opclass WHERE opcfamily = family.oid
    UNION ALL SELECT (amopstrategy, amopopr)::text FROM pg_amop WHERE amopfamily = family.oid
    UNION ALL SELECT (amprocnum, amproclefttype, amprocrighttype, amproc)::text FROM pg_amproc
    WHERE amprocfamily = family.oid AND amprocnum <= 2
      AND (amname = 'learned_bin' OR opfname !~ '^(integer|datetime|float|uuid|bool|time|oid)_ops$')) m (member)
  WHERE amname IN ('btree', 'learned_bin');
SELECT opfname, member, min(amname) AS only_in FROM members GROUP BY 1, 2 HAVING count(*) <> 2;

CREATE FUNCTION validated(type text, members text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
  valid bool;
BEGIN
  EXECUTE format('CREATE OPERATOR CLASS tried FOR TYPE %s USING learned_bin AS %s', type, members);
  valid := amvalidate(oid) FROM pg_opclass WHERE opcname = 'tried';
  SET LOCAL client_min_messages = warning;
  DROP OPERATOR FAMILY tried USING learned_bin;
  RETURN valid;
END $$;
\set complete 'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >'
SELECT validated('int8', :'complete');
SELECT validated('interval', 'OPERATOR 3 =');
SELECT validated('int8', 'OPERATOR 3 =');
SELECT validated('int8', 'OPERATOR 1 >, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 <');
SELECT validated('int8', :'complete' || ', OPERATOR 3 = (int8, int4)');
SELECT outcome($$SELECT validated('int8', 'OPERATOR 6 <>')$$);
SELECT outcome($$SELECT validated('int8', 'FUNCTION 3 btint8cmp(int8, int8)')$$);

SELECT validated('interval', :'complete');
SELECT validated('interval', :'complete' || ', FUNCTION 1 interval_cmp(interval, interval)');
SELECT validated('int8', :'complete' || ', FUNCTION 1 btint8cmp(int8, int8), FUNCTION 2 btint8sortsupport(internal)');
CREATE FUNCTION backward(int8, int8) RETURNS int4 LANGUAGE sql IMMUTABLE RETURN btint8cmp($2, $1);
SELECT validated('int8', 'OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <, FUNCTION 1 backward(int8, int8)');
SELECT validated('interval', :'complete' || ', FUNCTION 1 (interval, interval) btint8cmp(int8, int8)');
