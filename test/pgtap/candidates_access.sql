-- Which rows learned_bin_candidates() returns, and what it tells whom.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE ROLE regress_adviser;
CREATE FUNCTION seen(tab regclass DEFAULT NULL) RETURNS text LANGUAGE sql RETURN (
  SELECT coalesce(string_agg(index || CASE WHEN estimated_bytes IS NULL THEN '?' ELSE '' END, ' '), '')
  FROM learned_bin_candidates(tab) WHERE index::text !~ '^__tcache__');  -- pgTAP's own

CREATE TABLE t AS SELECT i AS a, i AS b, i::text AS toastable FROM generate_series(1, 2000) i;
CREATE FUNCTION of_row(t) RETURNS int4 LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1.a; END';
CREATE INDEX t_a ON t (a);
CREATE INDEX t_included ON t (a) INCLUDE (b);
CREATE INDEX t_partial ON t (a) WHERE b > 0;
CREATE INDEX t_row ON t (of_row(t));
CREATE INDEX t_sum ON t ((a + b));
CREATE INDEX ON t USING hash (a);
CREATE INDEX ON t USING learned_bin (b) WITH (leaf = :leaf);
CREATE TABLE parted (k int4) PARTITION BY LIST (k);
CREATE TABLE part PARTITION OF parted DEFAULT;
CREATE INDEX parted_k ON parted (k);
CREATE SCHEMA closed;
CREATE TABLE closed.t (k int4 PRIMARY KEY);
CREATE VIEW a_view AS TABLE t;

SELECT is(seen(), 'closed.t_pkey part_k_idx parted_k t_a t_included t_partial t_row t_sum',
          'a superuser sees the btrees of all user tables');
SELECT is(seen('parted'), 'parted_k', 'or of one');
SELECT is(seen('pg_class'), '', 'a catalog has none to switch');
SELECT throws_ok($$SELECT seen('t_a')$$, '42809', NULL, 'an index is no table');
SELECT throws_ok($$SELECT seen('a_view')$$, '42809', NULL, 'nor is a view');
SELECT throws_ok('SELECT seen(0)', '42P01', NULL, 'nor is an unused OID');

GRANT SELECT ON closed.t TO regress_adviser;
SET ROLE regress_adviser;
SELECT is(seen(), '', 'a user sees no table that it cannot read, nor one in a closed schema');
SELECT throws_ok($$SELECT seen('t')$$, '42501', NULL, 'and may not name one');
RESET ROLE;
GRANT SELECT (a) ON t TO regress_adviser;
GRANT SELECT ON parted TO regress_adviser;
SET ROLE regress_adviser;
SELECT is(seen(), 'parted_k t_a t_included? t_partial? t_row? t_sum?', 'an estimate needs each column that the index uses');
RESET ROLE;
GRANT SELECT (b) ON t TO regress_adviser;
SET ROLE regress_adviser;
SELECT is(seen('t'), 't_a t_included t_partial t_row? t_sum', 'which for a whole row is all of them');
RESET ROLE;
GRANT SELECT ON t TO regress_adviser;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
ALTER TABLE parted ENABLE ROW LEVEL SECURITY;
SET ROLE regress_adviser;
SELECT is(seen(), 'parted_k? t_a? t_included? t_partial? t_row? t_sum?', 'row security hides the estimates');
SET row_security = off;
SELECT is(seen('parted'), 'parted_k?', 'also when it is switched off');
RESET row_security;
RESET ROLE;
ALTER TABLE parted OWNER TO regress_adviser;
SET ROLE regress_adviser;
SELECT is(seen('parted'), 'parted_k', 'but not from the owner');
ALTER TABLE parted FORCE ROW LEVEL SECURITY;
SELECT is(seen('parted'), 'parted_k?', 'unless it is forced');
RESET ROLE;

-- Simplifying the expressions would be enough to call this with its constant.
CREATE FUNCTION owners_code(int4) RETURNS int4 LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1; END';
CREATE TABLE coded AS SELECT generate_series(1, 2000) AS k;
CREATE INDEX coded_k ON coded ((owners_code(k) + owners_code(1))) WHERE k > owners_code(2);
CREATE INDEX parted_coded ON parted ((k + owners_code(1)));
CREATE OR REPLACE FUNCTION owners_code(int4) RETURNS int4 LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RAISE 'ran'; END$$;
SELECT is(seen('coded') || ' ' || seen('parted'), 'coded_k parted_coded parted_k', 'none of the owner''s code is run');

CREATE TABLE used (k int4) PARTITION BY LIST (k);
CREATE TABLE used_1 PARTITION OF used FOR VALUES IN (1);
CREATE TABLE used_2 PARTITION OF used FOR VALUES IN (2);
INSERT INTO used VALUES (1), (2);
CREATE INDEX ON used (k);
SET enable_seqscan = off;
SELECT count(*) AS found FROM used WHERE k > 0 \gset
RESET enable_seqscan;
SELECT seen('used'), pg_stat_force_next_flush() \gset
SELECT results_eq($$SELECT scans FROM learned_bin_candidates('used')$$,
                  $$SELECT sum(idx_scan)::int8 FROM pg_stat_user_indexes WHERE relname ~ '^used'$$,
                  'scans are those of the partitions');
SELECT is(scans, 2::int8, 'and sampling adds none') FROM learned_bin_candidates('used');

SELECT * FROM finish();
DROP OWNED BY regress_adviser CASCADE;
DROP ROLE regress_adviser;
