-- Draws the tables that random_node_queries.sql needs beside the t of random_index.sql.

CREATE FUNCTION first_keys(keys int4) RETURNS columns[] LANGUAGE sql
  RETURN ARRAY(SELECT c FROM columns c WHERE key IS NOT NULL AND place <= keys ORDER BY place);

CREATE FUNCTION any_column() RETURNS columns LANGUAGE sql
  RETURN one_of(VARIADIC ARRAY(SELECT c FROM columns c ORDER BY place));

-- Counting and skipping pay only where keys repeat, in runs or scattered. Any of the equal values may
-- stand for them all.
CREATE PROCEDURE repeat_first_keys() LANGUAGE sql AS $$
  SELECT set_config('learned_dict_test.any_spelling', bool_or(turns > 0)::text, false)
  FROM columns JOIN key_types USING (type);
  UPDATE columns SET value = format('(SELECT %s FROM (SELECT %s) _(i))', value,
                                    format(one_of('i / 50 %% %s', 'noise_below(%s, i, %s)'), one_of(5, 20, 100), place))
  WHERE place <= 2 AND chance(0.6)
$$;

CREATE PROCEDURE index_like_t(tab text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE (SELECT replace(statement, 't_k ON t', 'ON ' || tab) FROM definition);
END $$;

-- Ranges of the first column, hashes of it, or ranges of id, which spread each key over all partitions.
CREATE FUNCTION random_partitioning(OUT method text, OUT bounds text[]) LANGUAGE plpgsql AS $$
DECLARE
  split text := one_of('c1', 'c1', 'id');
  cuts text[];
BEGIN
  EXECUTE format('SELECT array_agg(cut::text ORDER BY cut) FROM (SELECT DISTINCT unnest(
                    percentile_disc(ARRAY[0.2, 0.5, 0.8]) WITHIN GROUP (ORDER BY %s)) FROM t) _(cut)', split) INTO cuts;
  IF cardinality(cuts) = 3 AND chance(0.8) THEN
    method := format('RANGE (%s)', split);
    bounds := ARRAY[format('FOR VALUES FROM (MINVALUE) TO (%L)', cuts[1]),
                    format('FOR VALUES FROM (%L) TO (%L)', cuts[1], cuts[3]), 'DEFAULT'];
  ELSE
    -- Version 15 parts equal values of this type, and its own pruning then loses rows.
    method := (SELECT CASE WHEN type ~ '^bpchar' AND collated ~ 'caseless' THEN 'HASH (id)' ELSE 'HASH (c1)' END
               FROM columns WHERE place = 1);
    bounds := ARRAY(SELECT format('FOR VALUES WITH (MODULUS 3, REMAINDER %s)', i) FROM generate_series(0, 2) i);
  END IF;
END $$;

-- t's rows again in three children, of which the second has its columns in another order. An heir
-- may have a btree or no index at all.
CREATE PROCEDURE draw_family(partitioned bool) LANGUAGE plpgsql AS $$
DECLARE
  layout record := random_partitioning();
  names text := (SELECT 'id, note, ' || string_agg(name, ', ' ORDER BY place) FROM columns);
  reversed text := (SELECT string_agg(name, ', ' ORDER BY place DESC) || ', note, id' FROM columns);
  child text;
BEGIN
  DROP TABLE IF EXISTS family CASCADE;
  EXECUTE 'CREATE TABLE family (LIKE t) '
       || CASE WHEN partitioned THEN 'PARTITION BY ' || layout.method ELSE 'WITH (autovacuum_enabled = off)' END;
  FOR i IN 1..3 LOOP
    child := 'child' || i;
    EXECUTE format('CREATE TABLE %s WITH (autovacuum_enabled = off) AS SELECT 0 AS dropped, %s FROM t LIMIT 0;
                    ALTER TABLE %1$s DROP dropped', child, CASE i WHEN 2 THEN reversed ELSE names END);
    IF partitioned THEN
      EXECUTE format('ALTER TABLE family ATTACH PARTITION %s %s', child, layout.bounds[i]);
    ELSE
      EXECUTE format('ALTER TABLE %s INHERIT family; INSERT INTO %1$s (%s) SELECT %2$s FROM t WHERE id / 5 %% 4 = %s',
                     child, names, i);
      IF i < 3 OR chance(0.8) THEN
        CALL index_like_t(child);
      ELSIF chance(0.5) THEN
        CREATE INDEX ON child3 (c1);
      END IF;
    END IF;
  END LOOP;
  INSERT INTO family SELECT * FROM t WHERE partitioned OR id / 5 % 4 = 0;
  CALL index_like_t('family');
END $$;

-- The outer side of joins. p1, p2 and p3 are near t's first keys, in any types that compare with them.
-- The padding fills a small work_mem several times.
CREATE PROCEDURE draw_probes() LANGUAGE plpgsql AS $$
DECLARE
  keys columns[] := first_keys(3);
  types key_types[] := ARRAY(SELECT random_kin(c) FROM unnest(keys) c);
  salt int4 := below(1000000);
  samples jsonb[] := samples_of(format('ORDER BY noise(id, %s) LIMIT 100', salt));
BEGIN
  DROP TABLE IF EXISTS probes;
  EXECUTE format(
    'CREATE TABLE probes WITH (autovacuum_enabled = off, parallel_workers = 2) AS
     SELECT (row_number() OVER ())::int4 AS pid, repeat(''x'', below(1900)) AS padding, drawn.*
     FROM generate_series(1, 3), (VALUES %s) drawn (%s)',
    (SELECT string_agg((SELECT format('(%s)', string_agg(random_constant(c, sample, types[c.place]), ', '))
                        FROM unnest(keys) c), ', ') FROM unnest(samples) sample),
    (SELECT string_agg('p' || place, ', ') FROM unnest(keys)));
  UPDATE probes SET p1 = NULL WHERE pid % 37 = 3;
END $$;

CREATE PROCEDURE draw_policy(tab text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY; CREATE POLICY some_rows ON %1$s USING (%s)',
                 tab, one_of(broad_condition(), broad_condition(), random_filter()));
END $$;

-- Deletes, updates and rolls back runs of neighbouring rows, so that other pages stay all-visible.
CREATE PROCEDURE dent(tab text, runs int4) LANGUAGE plpgsql AS $$
DECLARE
  last int4 := (SELECT max(id) FROM t);
  first int4;
  run text;
BEGIN
  FOR i IN 1..runs LOOP
    first := below(last);
    run := format('id BETWEEN %s AND %s', first, first + one_of(0, 5, 60));
    EXECUTE format(one_of('DELETE FROM %s WHERE %s', 'DELETE FROM %s WHERE %s', 'UPDATE %s SET note = note + 1 WHERE %s'),
                   tab, run);
    PERFORM outcome(format('INSERT INTO %s SELECT * FROM t WHERE id BETWEEN %s AND %2$s + 20', tab, below(last)));
  END LOOP;
END $$;
