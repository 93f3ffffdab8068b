-- amvalidate accepts the extension's operator classes and names the faults of others.
\i sql/include/setup.sql

SELECT opcname, opcintype::regtype, opcdefault, amvalidate(class.oid)
FROM pg_opclass class JOIN pg_am am ON am.oid = opcmethod WHERE amname = 'learned_bin' ORDER BY 1;

SELECT opfname, count(*) AS operators, every(methods = 2) AS same_as_btree
FROM (SELECT opfname, count(*) AS methods
      FROM pg_amop JOIN pg_opfamily family ON family.oid = amopfamily JOIN pg_am am ON am.oid = opfmethod
      WHERE opfname ~ '^(integer|datetime|float|uuid|bool|time|oid)_ops$' AND amname IN ('btree', 'learned_bin')
      GROUP BY opfname, amopopr, amopstrategy) members
GROUP BY 1 ORDER BY 1;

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
SELECT outcome($$SELECT validated('int8', 'FUNCTION 1 btint8cmp(int8, int8)')$$);
