-- While scattered inserts double a new index of BFE leaves, it keeps most of its lead in size over a btree.
\i sql/include/helpers.sql
SELECT no_plan();

\set rows 100000
CREATE TABLE key_sets (name text, columns text, expressions text);
INSERT INTO key_sets VALUES
  ('random keys', 'k', 'noise_below(1::int8 << 33, i) AS k'),
  ('a foreign key', 'k', format('noise_below(%s, i) AS k', :rows / 12)),
  ('a uuid foreign key', 'k', format('md5(noise_below(%s, i)::text)::uuid AS k', :rows / 12)),
  ('pairs', 'k, j', format('noise_below(%s, i)::int4 AS k, noise_below(20000, i, 1)::int4 AS j', :rows / 25));

-- The least share of its first lead that the index has had. The steps are short where leaves fill.
CREATE FUNCTION worst_share(keys key_sets, rows int8) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
  source text := format('SELECT %s FROM generate_series($1 + 1, $2) i', keys.expressions);
  lead text := $q$SELECT pg_relation_size('theirs')::numeric / pg_relation_size('t_k')$q$;
  fresh numeric;
  now numeric;
  worst numeric := 1;
  done int8 := rows;
  step int8;
BEGIN
  EXECUTE 'CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS ' || source USING 0::int8, rows;
  EXECUTE format('CREATE INDEX theirs ON t (%s); CREATE INDEX t_k ON t USING learned_bin (%1$s)', keys.columns);
  EXECUTE lead INTO fresh;
  WHILE done < 2 * rows LOOP
    step := rows / CASE WHEN done < 1.2 * rows THEN 100 ELSE 20 END;
    EXECUTE 'INSERT INTO t ' || source USING done, done + step;
    done := done + step;
    EXECUTE lead INTO now;
    worst := least(worst, now / fresh);
  END LOOP;
  DROP INDEX theirs;
  PERFORM learned_bin_verify('t_k', heapallindexed => true),
          checked_query(format('SELECT %s FROM t ORDER BY %1$s', keys.columns), 'Index Only Scan');
  DROP TABLE t;
  RETURN round(worst, 3);
END $$;

SELECT cmp_ok(share, '>=', 0.85, format('%s: at worst %s of the lead is kept', name, share))
FROM key_sets, worst_share(key_sets, :rows) share;

-- Appends leave the earlier leaves as the fillfactor wants them.
CREATE UNLOGGED TABLE t AS SELECT generate_series(1::int8, 50000) AS k;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (fillfactor = 50);
SELECT leaves AS built FROM learned_bin_stats('t_k') \gset
INSERT INTO t SELECT generate_series(50001, 100000);
SELECT cmp_ok(leaves::numeric, '>=', 1.8 * :built, 'appends fill no earlier leaf') FROM learned_bin_stats('t_k');

SELECT * FROM finish();
