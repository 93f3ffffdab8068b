-- What the tests of the general family start with. It has one kind of leaf.
SET learned_dict_test.leaf = bfe;
\ir helpers.sql
\ir collations.sql
\ir strings.sql
SET client_min_messages = error;

CREATE FUNCTION has_collation(wanted text) RETURNS bool LANGUAGE sql
  RETURN (SELECT present FROM collations WHERE name = wanted);

-- The rows of t that pass; an error unless every kind of scan gives these columns' very bytes.
CREATE FUNCTION checked_bytes(columns text, condition text) RETURNS int8 LANGUAGE sql
  RETURN checked_query(format('SELECT record_send(ROW(%s)) FROM t WHERE %s', columns, condition),
                       'Index Only Scan', 'Index Scan', 'Bitmap Index Scan');
