-- Every table of these tests has a column k, which is its key or gives it: see Variant.pm.
CREATE EXTENSION pageinspect;
CREATE EXTENSION pg_buffercache;
CREATE COLLATION english (locale = 'en_US.UTF-8');
CREATE COLLATION czech (locale = 'cs_CZ.UTF-8');

-- Until the transaction ends, leaves the planner only this kind of scan.
CREATE FUNCTION allow_only(kind text) RETURNS void LANGUAGE sql AS $$
  SELECT set_config('enable_seqscan', (kind = 'sequential')::text, true),
         set_config('enable_bitmapscan', (kind = 'bitmap')::text, true),
         set_config('enable_indexscan', (kind NOT IN ('sequential', 'bitmap'))::text, true),
         set_config('enable_indexonlyscan', (kind IN ('index_only', 'count'))::text, true),
         set_config('enable_sort', (kind IN ('sequential', 'bitmap'))::text, true),
         set_config('max_parallel_workers_per_gather', '0', true)
$$;

-- Makes the planner choose this kind of scan for the query, or raises an error.
CREATE FUNCTION force_plan(index regclass, kind text, query text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
  wanted jsonb := CASE kind
    WHEN 'sequential' THEN '{"Node Type": "Seq Scan"}'
    WHEN 'forward' THEN '{"Node Type": "Index Scan"}'
    WHEN 'backward' THEN '{"Node Type": "Index Scan", "Scan Direction": "Backward"}'
    WHEN 'bitmap' THEN '{"Node Type": "Bitmap Index Scan"}'
    ELSE '{"Node Type": "Index Only Scan"}' END;
BEGIN
  IF kind <> 'sequential' THEN
    wanted := wanted || jsonb_build_object('Index Name', index::text);
  END IF;
  PERFORM allow_only(kind);
  EXECUTE 'EXPLAIN (FORMAT json, COSTS off) ' || query INTO plan;
  IF NOT EXISTS (SELECT FROM jsonb_path_query(plan, 'strict $.**') node WHERE node @> wanted) THEN
    RAISE 'the plan of "%" lacks %: %', query, wanted, plan;
  END IF;
END $$;

CREATE FUNCTION table_of(index regclass) RETURNS regclass LANGUAGE sql STABLE AS $$
  SELECT indrelid FROM pg_index WHERE indexrelid = index
$$;

-- The order of an INCLUDE column is NULL.
CREATE FUNCTION columns_of(index regclass)
RETURNS TABLE (place bigint, name name, descends boolean) LANGUAGE sql STABLE AS $$
  SELECT place, attname, option & 1 = 1
  FROM pg_index, unnest(indkey::int2[], indoption::int2[]) WITH ORDINALITY c (number, option, place),
       pg_attribute
  WHERE indexrelid = index AND attrelid = indrelid AND attnum = number
$$;

-- A query for this kind of scan. Rows with equal keys may come in any order, so each gives its key
-- and, where the scan visits the table, a number that stands for the row.
CREATE FUNCTION scan_query(index regclass, kind text, condition text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format(CASE kind
      WHEN 'index_only' THEN 'SELECT %3$s, 0 FROM %1$s WHERE %2$s ORDER BY %4$s'
      WHEN 'bitmap' THEN 'SELECT 0, hashtid(ctid) FROM %s WHERE %s'
      WHEN 'count' THEN 'SELECT count(*), 0 FROM %s WHERE %s'
      ELSE 'SELECT %3$s, hashtid(ctid) FROM %1$s WHERE %2$s ORDER BY %4$s' END,
    table_of(index), condition,
    format(CASE count(*) WHEN 1 THEN '%s' ELSE 'hash_record((%s))' END,
           string_agg(DISTINCT name, ', ')),
    string_agg(name || CASE WHEN descends = (kind = 'backward') THEN '' ELSE ' DESC' END, ', '
               ORDER BY place) FILTER (WHERE descends IS NOT NULL))
  FROM columns_of(index)
$$;

CREATE FUNCTION answer_by(index regclass, kind text, query text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
  answer text;
BEGIN
  query := format('SELECT (count(*), hash_array(array_agg(k)), sum(id)) FROM (%s) found (k, id)',
                  query);
  PERFORM force_plan(index, kind, query);
  EXECUTE query INTO answer;
  RETURN answer;
END $$;

-- Raises an error unless the index agrees with a sequential scan. If others are writing, call it
-- at REPEATABLE READ.
CREATE FUNCTION compare_scans(
  index regclass, kinds text[] DEFAULT '{forward, backward, index_only, bitmap, count}')
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  -- With no condition, any index can count the rows.
  has_rival boolean := (SELECT count(*) > 1 FROM pg_index WHERE indrelid = table_of(index));
  searched name := (SELECT name FROM columns_of(index) ORDER BY name <> 'k', place LIMIT 1);
  grouped boolean := 'g' IN (SELECT name FROM columns_of(index));
  nullable boolean := (SELECT NOT attnotnull FROM pg_attribute
                       WHERE attrelid = table_of(index) AND attname = searched);
  needs_condition boolean;
  sample text;
  low text;
  high text;
  kind text;
  condition text;
  query text;
  found text;
  expected text;
BEGIN
  PERFORM allow_only('sequential');
  EXECUTE format('SELECT array_agg(k), percentile_disc(0.4) WITHIN GROUP (ORDER BY k),
                         percentile_disc(0.6) WITHIN GROUP (ORDER BY k)
                  FROM (SELECT %I AS k FROM %s WHERE k IS NOT NULL
                        ORDER BY hashtid(ctid) LIMIT 30) s',
                 searched, table_of(index))
    INTO sample, low, high;
  FOREACH kind IN ARRAY kinds LOOP
    needs_condition := kind = 'bitmap' OR kind = 'count' AND has_rival;
    FOR condition IN
      SELECT candidate FROM (VALUES
        (format('%I = ANY (%L)', searched, sample), sample IS NOT NULL),
        (format('%I BETWEEN %L AND %L', searched, low, high), sample IS NOT NULL),
        (format('g IN (0, 2) AND k > %L', low), grouped AND sample IS NOT NULL),
        ('true', NOT needs_condition),
        (format('%I < %L', searched, low), needs_condition AND sample IS NOT NULL),
        (format('%I > %L', searched, high), needs_condition AND sample IS NOT NULL),
        (format('%I IS NULL', searched), needs_condition AND nullable)) candidates (candidate, applies)
      WHERE applies
    LOOP
      query := scan_query(index, kind, condition);
      found := answer_by(index, kind, query);
      expected := answer_by(index, 'sequential', query);
      IF found <> expected THEN
        RAISE '% scan gives % and sequential scan % for "%"', kind, found, expected, query;
      END IF;
    END LOOP;
  END LOOP;
END $$;

-- Leaves out checksums, which are set only on writing, and blank pages, which are not logged.
CREATE FUNCTION page_digests(index regclass) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT block || ' ' || md5(overlay(page PLACING '\x0000' FROM 9))
  FROM generate_series(0, pg_relation_size(index) / 8192 - 1) block,
       get_raw_page(index::text, block) page
  WHERE btrim(page, '\x00') <> '' ORDER BY block
$$;

-- The checkpointer pins each page for a moment as it writes it. A pin that has leaked stays.
CREATE FUNCTION lasting_pins() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  pins text[];
BEGIN
  FOR look IN 1 .. 200 LOOP
    pins := ARRAY(SELECT format('pin on block %s of %s', relblocknumber, relname)
                  FROM pg_buffercache JOIN pg_class USING (relfilenode)
                  WHERE pinning_backends > 0 AND relnamespace = 'public'::regnamespace);
    EXIT WHEN pins = '{}';
    PERFORM pg_sleep(0.01);
  END LOOP;
  RETURN QUERY SELECT unnest(pins);
END $$;

-- Pins, locks, files and memory that should not outlive a statement that failed.
CREATE FUNCTION leftovers() RETURNS SETOF text LANGUAGE sql AS $$
  SELECT lasting_pins()
  UNION ALL
  SELECT format('%s lock on %s', locktype, relation::regclass)
  FROM pg_locks LEFT JOIN pg_class ON oid = relation
  WHERE pid = pg_backend_pid()
    AND (locktype NOT IN ('relation', 'virtualxid', 'transactionid')
         OR relkind IN ('r', 'i') AND relnamespace = 'public'::regnamespace)
  UNION ALL
  SELECT 'temporary file ' || name FROM pg_ls_dir('base/pgsql_tmp', true, false) name
  UNION ALL
  SELECT 'memory context ' || name FROM pg_backend_memory_contexts WHERE name = 'learned_bin build'
$$;

-- Ascending keys, far enough apart that a leaf holds few.
CREATE FUNCTION spread(n bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS $$
  SELECT (n << 32) + hashint8(n) / 2
$$;

-- Keeps the order of the keys.
CREATE FUNCTION as_uuid(k bigint) RETURNS uuid LANGUAGE sql IMMUTABLE AS $$
  SELECT encode(int8send(k # (1::bigint << 63)) || int8send(hashint8extended(k, 0)), 'hex')::uuid
$$;

-- So do these two. Equal numerics may differ in their scale, and these differ from key to key.
CREATE FUNCTION as_text(k bigint) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT 'key ' || encode(int8send(k # (1::bigint << 63)), 'hex') || left(to_hex(hashint8(k)), hashint8(k) & 7)
$$;
CREATE FUNCTION as_numeric(k bigint) RETURNS numeric LANGUAGE sql IMMUTABLE AS $$
  SELECT round(k * 0.01, 2 + (hashint8(k) & 3))
$$;

-- Up to 1,600 characters that do not compress.
SELECT string_agg(md5(n::text), '' ORDER BY n) AS filler FROM generate_series(1, 50) n \gset
CREATE FUNCTION filler(length int) RETURNS text LANGUAGE sql IMMUTABLE RETURN left(:'filler', length);

-- Mostly short, but now and then NULL, too long to store plainly, or compressed.
CREATE FUNCTION note_on(k bigint) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE hashint8(k) & 255 WHEN 0 THEN NULL WHEN 1 THEN public.filler(1100) || k::text WHEN 2 THEN repeat('long ', 300)
                                ELSE 'note ' || (hashint8(k) % 1000)::text END
$$;

-- Three groups, of which the middle one has most of the keys.
CREATE FUNCTION group_of(k bigint) RETURNS smallint LANGUAGE sql IMMUTABLE AS $$
  SELECT (((hashint8(k) & 7) + 5) / 6)::smallint
$$;

-- The index is named after the table, with the suffix _k.
CREATE PROCEDURE create_indexed(
  name text, rows int, options text, more_columns text DEFAULT '', keys text DEFAULT '(k)')
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TABLE %I (k bigint, v int DEFAULT 0 %s) WITH (vacuum_truncate = off)',
                 name, more_columns);
  EXECUTE format('INSERT INTO %I SELECT CASE WHEN n %% 100 <> 50 THEN spread(n) END
                  FROM generate_series(1, %s) n', name, rows);
  EXECUTE format('CREATE INDEX %I ON %I USING learned_bin %s WITH (%s)',
                 name || '_k', name, keys, options);
END $$;

-- Adds keys above all others, and commits as it goes.
CREATE PROCEDURE append_rows(name regclass, rows int) LANGUAGE plpgsql AS $$
DECLARE
  top bigint;
BEGIN
  EXECUTE format('SELECT coalesce((max(k) >> 32) + 1, 0) FROM %s', name) INTO top;
  FOR batch IN top + 1 .. top + rows BY 100 LOOP
    EXECUTE format('INSERT INTO %s SELECT spread(n) FROM generate_series(%s, %s) n',
                   name, batch, least(batch + 99, top + rows));
    COMMIT;
  END LOOP;
END $$;

CREATE PROCEDURE grow_to_leaves(index regclass, leaves int) LANGUAGE plpgsql AS $$
BEGIN
  WHILE (learned_bin_stats(index)).leaves < leaves LOOP
    CALL append_rows(table_of(index), 1000);
  END LOOP;
END $$;
