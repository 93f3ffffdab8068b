-- How many pages of a wide index a lookup reads, and a scan that skips.
\i sql/include/helpers.sql
SELECT no_plan();

-- One tenant has half the rows, the next a sixth, and so on.
CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
  SELECT i AS id, md5(i::text)::uuid AS token, 60000 / (1 + noise_below(60000, i)) AS tenant,
         md5((i % 500)::text)::uuid AS owner, timestamptz '2024-01-01' + i * interval '1.7 s' AS at,
         (i % 10)::int4 AS tenth, i % 2 = 0 AS even, noise_below(5000, i, 1)::int4 AS other
  FROM generate_series(1, 60000::int8) i;
CREATE TABLE probes AS SELECT * FROM t WHERE id % 61 = 0;

CREATE PROCEDURE index_on(keys text) LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
  DROP INDEX IF EXISTS t_k;
  EXECUTE format('CREATE INDEX t_k ON t USING learned_bin (%s) WITH (leaf = %s, fillfactor = 10)', keys, leaf());
END $$;

-- Of a second run. The node of a bitmap index scan counts no page of the table.
CREATE FUNCTION warm_reads(query text) RETURNS int8 LANGUAGE sql AS $$
  SELECT measured_scan(query, 'Bitmap Index Scan');
  SELECT buffers_of(measured_scan(query, 'Bitmap Index Scan'));
$$;
CREATE FUNCTION reads_where(condition text) RETURNS int8 LANGUAGE sql AS $$
  SELECT checked_query('SELECT id FROM t WHERE ' || condition, 'Bitmap Index Scan');
  SELECT warm_reads('SELECT id FROM t WHERE ' || condition);
$$;

CREATE FUNCTION probes_read_one_page(keys text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  CALL index_on(keys);
  RETURN is(warm_reads(format('SELECT (SELECT count(*) FROM t WHERE (%s) = (%s)) FROM probes p', keys,
                              regexp_replace(keys, '\w+', 'p.\&', 'g'))),
            (SELECT count(*) FROM probes), format('a warm lookup in (%s) reads one page', keys));
END $$;
SELECT probes_read_one_page(keys) FROM unnest(ARRAY['token', 'tenant, id', 'owner, at', 'other, tenth, id']) keys;

CALL index_on('tenth, id');
SELECT cmp_ok(leaves, '>', 200::int8, 'there are many leaves to skip') FROM learned_bin_stats('t_k');
SELECT cmp_ok(reads_where(condition), '<=', most::int8, format('%s reads at most %s pages', condition, most))
FROM (VALUES ('id = 30000', 21), ('id BETWEEN 30000 AND 30020', 23), ('id IS NULL', 21), ('id > 59990', 21),
             ('id IN (20000, 40000)', 31), ('tenth > 6 AND id = 30007', 7), ('tenth IN (1, 5) AND id = 30005', 2),
             ('tenth = 3 AND id IN (3, 30003, 59993)', 3), ('tenth = 3 AND id > 5 AND id < 5', 0)) _(condition, most);
SELECT cmp_ok(buffers_of(measured_scan('SELECT * FROM t WHERE id = 30000 ORDER BY tenth DESC', 'Index Scan')),
              '<=', 22::int8, 'a backward scan skips too');
SELECT cmp_ok(buffers_of(measured_scan('SELECT * FROM t WHERE tenth = 4 ORDER BY id DESC LIMIT 1', 'Index Scan')),
              '<=', 3::int8, 'the latest row of one leading value is found at once');

CALL index_on('even DESC, owner, at');
SELECT cmp_ok(reads_where($$owner = md5('7')::uuid$$), '<=', 8::int8, 'a boolean is skipped');
CALL index_on('even, tenth DESC, token');
SELECT cmp_ok(reads_where($$token = md5('7')::uuid$$), '<=', 23::int8, 'and two columns at once');

CALL index_on('other, id');
SELECT cmp_ok(reads_where('id = 30000'), '<=', least(leaves, reads_where('other IS NOT NULL')),
              'with many leading values each leaf is read once') FROM learned_bin_stats('t_k');
SELECT cmp_ok(reads_where('other = ANY (ARRAY(SELECT generate_series(1, 5000, 2)))
                           AND id = ANY (ARRAY(SELECT generate_series(1, 60000, 30)))'),
              '<=', leaves, 'and so with two long lists') FROM learned_bin_stats('t_k');

SELECT * FROM finish();
