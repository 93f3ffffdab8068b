-- A join does not pick a hash partition for a key whose equals may lie in another.
\i sql/include/helpers.sql
\i sql/include/node_checks.sql
\i sql/include/collations.sql
SELECT no_plan();
CALL favour('Join');

-- Each key comes with four paddings, and is wanted with none.
CREATE PROCEDURE create_tables(name text, type text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TABLE %s (k %s) PARTITION BY HASH (k)', name, type);
  FOR part IN 0 .. 3 LOOP
    EXECUTE format('CREATE TABLE %1$s%2$s PARTITION OF %1$s FOR VALUES WITH (MODULUS 4, REMAINDER %2$s)', name, part);
  END LOOP;
  EXECUTE format($sql$
    INSERT INTO %1$s SELECT i / 4 || repeat(' ', i %% 4) FROM generate_series(0, 7999) i;
    CREATE INDEX ON %1$s USING learned_bin (k);
    CREATE TABLE %1$s_wanted (k %2$s);
    INSERT INTO %1$s_wanted SELECT i::text FROM generate_series(1, 100) i;
    ANALYZE %1$s, %1$s_wanted$sql$, name, type);
END $$;

CALL create_tables('plain', 'bpchar COLLATE "C"');
SELECT is(cardinality(rows_by('Join', 'SELECT p.k FROM plain_wanted JOIN plain p USING (k)')), 400,
          'under a deterministic collation it finds every padding');

SELECT present AS has_caseless FROM collations WHERE name = 'caseless' \gset
\if :has_caseless
  CALL create_tables('loose', 'bpchar COLLATE caseless');
  SELECT is(node_names_of(plan_of('SELECT p.k FROM loose_wanted JOIN loose p USING (k)')), 'none',
            'under a nondeterministic one it leaves the join to the server');
\else
  SELECT skip('this server has no ICU');
\endif

SELECT * FROM finish();
