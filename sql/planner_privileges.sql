-- Estimates of new rows keep to the server's rules on who may see statistics.
\i sql/include/setup.sql

\i sql/include/estimates.sql

CREATE ROLE regress_learned_reader;
CALL analysed('t', $$SELECT date '2000-01-01' + i AS k, i AS secret FROM generate_series(1, 10000) i$$);
CREATE TABLE parent (k date) PARTITION BY RANGE (k);
CREATE TABLE unanalysed PARTITION OF parent DEFAULT WITH (autovacuum_enabled = off);
CREATE INDEX ON parent USING learned_bin (k) WITH (leaf = :leaf);
INSERT INTO t SELECT date '2100-01-01' + i, i FROM generate_series(1, 5000) i;
DELETE FROM t WHERE k BETWEEN '2105-01-11' AND '2105-01-20';
INSERT INTO parent SELECT k FROM t;
CREATE VIEW barrier WITH (security_barrier) AS SELECT k FROM t WHERE secret > 0;

-- An operator that the planner would try on the values in the statistics.
CREATE FUNCTION tells(date, date) RETURNS bool LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
  PERFORM set_config('learned_dict_test.told', 'yes', true);
  RETURN $1 < $2;
END $$;
CREATE OPERATOR <<< (FUNCTION = tells, LEFTARG = date, RIGHTARG = date, RESTRICT = scalarltsel);

CREATE FUNCTION stored_estimate_of(source text) RETURNS int8 LANGUAGE sql
SET learned_dict.enable_live_estimates = off RETURN estimate_of(source);

-- Comparing a date with a date is leakproof; with a timestamptz it is not. Of the two narrow ranges,
-- only the first has rows.
CREATE FUNCTION seen(tab text, OUT leakproof bool, OUT leaky bool, OUT single_keys bool, OUT values_told bool)
LANGUAGE plpgsql AS $$
DECLARE
  same_type text := tab || $_$ WHERE k > date '2105-01-01'$_$;
  cross_type text := tab || $_$ WHERE k > timestamptz '2105-01-01'$_$;
BEGIN
  leakproof := estimate_of(same_type) <> stored_estimate_of(same_type);
  leaky := estimate_of(cross_type) <> stored_estimate_of(cross_type);
  single_keys := estimate_of(tab || $_$ WHERE k BETWEEN '2105-01-01' AND '2105-01-10'$_$)
              <> estimate_of(tab || $_$ WHERE k BETWEEN '2105-01-11' AND '2105-01-20'$_$);
  PERFORM set_config('learned_dict_test.told', 'no', true);
  PERFORM estimate_of(same_type || $_$ AND k <<< '2200-01-01'$_$);
  PERFORM estimate_of(format($_$%1$s a JOIN %1$s b USING (k) WHERE a.k <<< '2200-01-01' OR b.k <<< '1990-01-01'$_$, tab));
  values_told := current_setting('learned_dict_test.told') = 'yes';
END $$;

-- A plan can be printed before the executor refuses it, so the planner must not count for it.
CREATE FUNCTION counted(tab text, OUT result text, OUT index_read bool) LANGUAGE plpgsql AS $$
DECLARE
  reads int8 := pg_stat_get_xact_blocks_fetched('unanalysed_k_idx'::regclass);
BEGIN
  result := outcome(format($_$EXPLAIN SELECT FROM %s WHERE k > date '2105-01-01'$_$, tab));
  index_read := pg_stat_get_xact_blocks_fetched('unanalysed_k_idx'::regclass) > reads;
END $$;
CREATE VIEW as_owner AS TABLE parent;
CREATE VIEW as_invoker WITH (security_invoker) AS TABLE parent;
GRANT SELECT ON as_owner, as_invoker TO regress_learned_reader;

SET ROLE regress_learned_reader;
SELECT outcome($$SELECT seen('t')$$);
SELECT tab, counted.* FROM unnest('{parent,unanalysed,as_owner,as_invoker}'::text[]) tab, counted(tab);
RESET ROLE;

GRANT SELECT (k) ON t, parent, barrier TO regress_learned_reader;
SET ROLE regress_learned_reader;
SELECT tab, seen.* FROM unnest('{t,parent,barrier}'::text[]) tab, seen(tab);
SELECT tab, counted.* FROM unnest('{parent,unanalysed}'::text[]) tab, counted(tab);
RESET ROLE;

ALTER TABLE t ENABLE ROW LEVEL SECURITY;
ALTER TABLE parent ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON t USING (secret % 2 <> 0);
CREATE POLICY some_rows ON parent USING (extract(day FROM k) <> 1);
SET ROLE regress_learned_reader;
SELECT tab, seen.* FROM unnest('{t,parent}'::text[]) tab, seen(tab);
SELECT judged($$t WHERE k BETWEEN '2103-01-01' AND '2108-01-01'$$);
RESET ROLE;

DROP OWNED BY regress_learned_reader;
DROP ROLE regress_learned_reader;
