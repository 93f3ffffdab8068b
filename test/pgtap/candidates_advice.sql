-- What learned_bin_candidates() says is worth doing, and the size that it expects after writes.
\i sql/include/helpers.sql
\i sql/include/soak.sql
SELECT CASE WHEN :'soak' THEN 1000000 ELSE 100000 END AS rows \gset
SELECT no_plan();

CREATE FUNCTION advice(btree regclass) RETURNS text LANGUAGE sql
  RETURN (SELECT advice FROM pg_index, learned_bin_candidates(indrelid) WHERE indexrelid = btree AND index = btree);

CREATE TABLE t WITH (autovacuum_enabled = off) AS
  SELECT i::int8 AS id, noise(i) AS random, noise_below(5, i, 1)::int4 AS few, noise_below(:rows / 30, i, 2) AS parent,
         md5(i::text)::uuid AS token, timestamptz '2020-01-01 UTC' + i * interval '1 s' AS at
  FROM generate_series(1, :rows) i;
ALTER TABLE t ADD PRIMARY KEY (id);
CREATE INDEX tiny ON t (random) WHERE id < 1000;
CREATE INDEX ON t (random);
CREATE INDEX ON t (few);
CREATE INDEX ON t (at);
CREATE INDEX ON t (token);
CREATE INDEX ON t (parent, id);
CREATE INDEX ON t (('order-' || id));
ANALYZE t;

SELECT is(advice('t_random_idx'), 'switch', 'a large btree should go');
SELECT is(advice('tiny'), 'too small to gain', 'a small one need not');
SELECT is(advice('t_pkey'), 'must stay', 'a primary key cannot');

SET enable_seqscan = off;
SELECT count((SELECT 1 FROM t WHERE id = i)) AS found, pg_stat_force_next_flush() FROM generate_series(1, 2 * :rows + 1) i \gset
RESET enable_seqscan;
SELECT is(advice('t_pkey'), 'add beside it: CREATE INDEX CONCURRENTLY t_pkey_beside ON scratch.t USING learned_bin (id);',
          'one that is read far more than written should have one of ours beside it');
SELECT ok(blocker IS NOT NULL AND statements IS NULL AND estimated_bytes > 0, 'whose size is given, and which no script builds unasked')
FROM learned_bin_candidates('t') WHERE index = 't_pkey'::regclass;
SELECT substring(advice('t_pkey') FROM 'CREATE.*') \gexec
SELECT is(advice('t_pkey'), 'must stay', 'but only one');
SELECT results_eq($$SELECT unnest(statements) FROM learned_bin_undo('t')$$, ARRAY['DROP INDEX CONCURRENTLY scratch.t_pkey_beside;'],
                  'and the way back just drops it');

ALTER TABLE t DROP CONSTRAINT t_pkey;
DROP INDEX t_pkey_beside;
CREATE TABLE foretold AS SELECT index::text, aged_bytes, statements FROM learned_bin_candidates('t');
\o /dev/null
SELECT unnest(statements[1:1] || statements[3:]) FROM foretold \gexec
\o
-- Each round updates a sixth of the rows, in a column that has an index, and replaces some more.
ALTER TABLE t ADD version int4 DEFAULT 0;
CREATE INDEX ON t ((version + 1)) WHERE false;
SELECT format('UPDATE t SET version = %s WHERE noise_below(6, id, %1$s) = 0', round),
       format('WITH gone AS (DELETE FROM t WHERE noise_below(30, id, -%s) = 0 RETURNING *) INSERT INTO t TABLE gone', round),
       'CALL await_older_snapshots()', 'VACUUM t'
FROM generate_series(11, 15) round \gexec
SELECT ok(abs(aged_bytes - pg_relation_size(index)) <= greatest(pg_relation_size(index) / 4, 8192),
          format('%s: %s pages foretold, %s after writes', index, aged_bytes / 8192, pg_relation_size(index) / 8192))
FROM foretold;

SELECT * FROM finish();
