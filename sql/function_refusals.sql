-- Who may call the functions, and on what.
\i sql/include/setup.sql

CREATE TABLE t (k int8, other int8);
INSERT INTO t VALUES (1, 1);
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX t_btree ON t (k);
CREATE TABLE parted (k int8) PARTITION BY HASH (k);
CREATE INDEX parted_k ON parted USING learned_bin (k);
CREATE SEQUENCE counter;

CREATE FUNCTION outcomes(argument text) RETURNS TABLE (functions text, outcome text) LANGUAGE sql AS $$
  SELECT string_agg(name, ', ' ORDER BY name), outcome
  FROM unnest('{stats,bins,verify,rebuild}'::text[]) name,
       outcome(format('SELECT * FROM learned_bin_%s(%s)', name, argument))
  GROUP BY 2 ORDER BY 1
$$;
\pset format unaligned
\pset tuples_only on

SELECT * FROM outcomes($$'t'$$);
SELECT * FROM outcomes($$'counter'$$);
SELECT * FROM outcomes($$'t_btree'$$);
SELECT * FROM outcomes($$'parted_k'$$);
SELECT * FROM outcomes('0');
SELECT learned_bin_stats(NULL) IS NULL, (SELECT count(*) FROM learned_bin_bins(NULL));

UPDATE pg_index SET indisvalid = false WHERE indexrelid = 't_k'::regclass;
SELECT * FROM outcomes($$'t_k'$$);
REINDEX INDEX t_k;

BEGIN READ ONLY;
SELECT * FROM outcomes($$'t_k'$$);
COMMIT;

-- A stranger; a monitor; a reader of another column; of the table; of some of its rows; its owner.
CREATE ROLE regress_learned_user;
CREATE FUNCTION as_user() RETURNS TABLE (functions text, outcome text) LANGUAGE sql
  SET role = regress_learned_user AS $$ SELECT * FROM outcomes('''t_k''') $$;
SELECT * FROM as_user();
GRANT pg_monitor TO regress_learned_user;
SELECT * FROM as_user();
REVOKE pg_monitor FROM regress_learned_user;
GRANT SELECT (other) ON t TO regress_learned_user;
SELECT * FROM as_user();
GRANT ALL ON t TO regress_learned_user;
SELECT * FROM as_user();
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SELECT * FROM as_user();
ALTER TABLE t OWNER TO regress_learned_user;
SELECT * FROM as_user();

-- An index expression runs as the table's owner, not as the superuser who verifies.
CREATE FUNCTION tell_user(k int8) RETURNS int8 LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  RAISE NOTICE 'running as %', current_user;
  RETURN k;
END $$;
CREATE INDEX t_told ON t USING learned_bin (tell_user(k)) WITH (leaf = :leaf);
SELECT learned_bin_verify('t_told', true);

DROP TABLE t;
DROP ROLE regress_learned_user;
