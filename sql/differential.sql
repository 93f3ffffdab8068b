-- Seeded random writes, vacuums and queries, against sequential scans.
\i sql/include/setup.sql

CREATE TABLE t (k int8, padding text) WITH (autovacuum_enabled = off);
ALTER TABLE t ALTER padding SET STORAGE PLAIN;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);

CREATE FUNCTION key_of(shape int8, i int8) RETURNS int8 LANGUAGE sql IMMUTABLE RETURN CASE shape
  WHEN 0 THEN noise(i)
  WHEN 1 THEN i
  WHEN 2 THEN -i
  WHEN 3 THEN nullif(noise_below(4, i), 0)
  -- A dense body, packed in few bits until an outlier lands in the same leaf.
  WHEN 4 THEN CASE WHEN i % 400 = 0 THEN noise(i) ELSE noise_below(2000, i) END
  WHEN 5 THEN noise(i) >> noise_below(64, i, 1)::int4
  WHEN 6 THEN (noise(i / 300) >> 1) + noise_below(50, i)
  ELSE CASE i % 2 WHEN 0 THEN 9223372036854775807 - i % 9 ELSE -9223372036854775807 - 1 + i % 9 END END;

-- Each round favours one shape of keys. Wide rows push later TIDs far out, and VACUUM frees early ones.
CREATE FUNCTION random_step(round int8, step int8) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  seed int8 := round * 1000 + step;
  shape int8 := CASE WHEN noise_below(4, seed, 1) = 0 THEN noise_below(8, seed, 2) ELSE round % 8 END;
  bound int8 := coalesce(key_of(shape, 3000 * noise_below(step, seed, 3)), 0);
  action int8 := noise_below(20, seed, 4);
  insert_rows text := 'INSERT INTO t SELECT key_of(%s, %s + i), %L FROM generate_series(1, %s) i';
BEGIN
  RETURN CASE
    WHEN action < 6 THEN format(insert_rows, shape, 3000 * step, NULL, 1 + noise_below(3000, seed, 5))
    WHEN action < 8 THEN format(insert_rows, shape, 3000 * step, repeat('x', 3000), 300)
    WHEN action < 9 THEN format('DO $_$ BEGIN %s; ROLLBACK; END $_$',
                                format(insert_rows, shape, 3000 * step, NULL, 1000))
    WHEN action < 11 THEN format('UPDATE t SET k = key_of(%s, abs(k %% 1000000)) WHERE hashtid(ctid) %% 9 = 0',
                                 shape)
    WHEN action < 12 THEN 'UPDATE t SET padding = NULL WHERE k % 7 = 0'
    WHEN action < 14 THEN format('DELETE FROM t WHERE noise_below(10, coalesce(k, 0), %s) < %s',
                                 seed, noise_below(10, seed, 5))
    WHEN action < 16 THEN format('DELETE FROM t WHERE k %s %s', (ARRAY['<', '>'])[action - 13], bound)
    WHEN action < 19 THEN 'VACUUM (INDEX_CLEANUP ON) t'
    ELSE 'REINDEX INDEX t_k' END;
END $$;

CREATE FUNCTION random_condition(round int8, step int8) RETURNS text LANGUAGE sql
  RETURN format((ARRAY['k = %s', 'k BETWEEN %s AND %s', 'k > %s AND k < %s', 'k IN (%s, %s, 1)', 'k <= %s',
                       'k >= %s', 'k IS NULL'])[1 + noise_below(7, round * 1000 + step, 6)],
                coalesce(key_of(round % 8, 3000 * noise_below(step, round, 7) + 1), 0),
                coalesce(key_of(round % 8, 3000 * step + 1), 2));

-- Only an error prints anything before the count at the end.
CREATE TABLE checks (rows int8);
\set ECHO none
SELECT statement
FROM generate_series(0, 7) round, generate_series(1, 40) step, unnest(ARRAY[
  CASE WHEN step = 1 THEN format('ALTER INDEX t_k SET (fillfactor = %s, bins = %s); TRUNCATE t',
                                 (ARRAY[90, 100, 10])[1 + round % 3], (ARRAY[0, 0, 1, 5000])[1 + round % 4]) END,
  random_step(round, step),
  CASE WHEN step % 2 = 0 THEN
    format($$INSERT INTO checks SELECT checked_rows('t', %L)$$, random_condition(round, step)) END,
  CASE WHEN step % 10 = 0 THEN $$INSERT INTO checks SELECT checked_table('t')$$ END])
  WITH ORDINALITY statements (statement, place)
ORDER BY round, step, place \gexec
\set ECHO all
SELECT count(*) AS checks, count(*) FILTER (WHERE rows > 100) > 80 AS many_saw_rows FROM checks;
