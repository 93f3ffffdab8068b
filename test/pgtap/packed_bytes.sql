-- learned_bin_stats() tells the size after a REINDEX, and it and verify take a partitioned index.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE FUNCTION foretells(index regclass, least_bloat numeric) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  bytes int8 := pg_relation_size(index);
  packed int8 := packed_bytes FROM learned_bin_stats(index);
BEGIN
  EXECUTE format('REINDEX INDEX %s', index);
  RETURN ok(abs(packed - pg_relation_size(index)) <= greatest(packed / 30, 8192) AND bytes >= least_bloat * packed,
            format('%s: %s pages, %s foretold, %s built', index, bytes / 8192, packed / 8192, pg_relation_size(index) / 8192));
END $$;

CREATE TABLE t (i int8, k int8, token uuid, seldom int4) WITH (autovacuum_enabled = off);
CREATE INDEX ON t USING learned_bin (i) WITH (leaf = :leaf);
CREATE INDEX ON t USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 60);
CREATE INDEX ON t USING learned_bin (seldom) WITH (leaf = :leaf);
CREATE INDEX ON t USING learned_bin (token, i DESC) INCLUDE (k) WITH (leaf = :leaf);
CREATE INDEX ON t USING learned_bin ((token::text), (k / 100.0));
CREATE VIEW indexes AS SELECT indexrelid::regclass AS index FROM pg_index WHERE indrelid = 't'::regclass;
SELECT foretells(index, 1) FROM indexes;
INSERT INTO t SELECT i, noise(i), md5((i / 5)::text)::uuid, CASE WHEN i % 3 = 0 THEN i END FROM generate_series(1, 60000) i;
SELECT foretells(index, 0) FROM indexes;
DELETE FROM t WHERE noise_below(5, i, 1) > 0;
CALL await_older_snapshots();
VACUUM t;
SELECT foretells(index, 2) FROM indexes;

CREATE TABLE parted (k int8) PARTITION BY RANGE (k);
CREATE INDEX parted_k ON parted USING learned_bin (k) WITH (leaf = :leaf);
SELECT results_eq($$SELECT entries, packed_bytes, leaf FROM learned_bin_stats('parted_k')$$, $$VALUES (0::int8, 0::int8, NULL::text)$$,
                  'an index with no partitions has nothing');
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (10000);
CREATE TABLE high PARTITION OF parted DEFAULT PARTITION BY HASH (k);
CREATE TABLE high_all PARTITION OF high FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO parted SELECT generate_series(1, 30000);
SELECT learned_bin_rebuild('low_k_idx') \gset
SELECT results_eq(
  $$SELECT entries, leaves, bins, packed_bytes, rebuilds, max_bin_load, leaf, last_rebuild_reason, round(bytes_per_entry * entries)
    FROM learned_bin_stats('parted_k')$$,
  $$SELECT 30000::int8, sum(leaves)::int8, sum(bins)::int8, sum(packed_bytes)::int8, sum(rebuilds)::int8, max(max_bin_load),
           leaf(), 'mixed', sum(pg_relation_size(part))::float8
    FROM unnest('{low_k_idx,high_all_k_idx}'::regclass[]) part, learned_bin_stats(part)$$, 'its partitions are added up');
SELECT is(outcome($$SELECT learned_bin_verify('parted_k', true)$$), 'ok', 'and verified');

CREATE ROLE regress_parted_reader;
\set as_reader 'SET LOCAL ROLE regress_parted_reader; SELECT learned_bin_stats(''parted_k''), learned_bin_verify(''parted_k'''
SELECT matches(outcome(:'as_reader' || ')'), '^42501', 'not for a stranger');
GRANT SELECT ON parted TO regress_parted_reader;
SELECT is(outcome(:'as_reader' || ')'), 'ok', 'but for a reader of the parent');
SELECT matches(outcome(:'as_reader' || ', true)'), '^42501', 'who may not check the rows');
DROP OWNED BY regress_parted_reader;
DROP ROLE regress_parted_reader;

UPDATE pg_index SET indisready = false WHERE indexrelid = 'high_all_k_idx'::regclass;
INSERT INTO parted VALUES (40000);
UPDATE pg_index SET indisready = true WHERE indexrelid = 'high_all_k_idx'::regclass;
SELECT matches(outcome($$SELECT learned_bin_verify('parted_k', true)$$), '^XX002.*high_all_k_idx', 'a fault in a partition is found');
CREATE INDEX parted_btree ON parted (k);
SELECT matches(outcome($$SELECT learned_bin_verify('parted_btree')$$), '^42809', 'a partitioned btree is refused');

SELECT * FROM finish();
