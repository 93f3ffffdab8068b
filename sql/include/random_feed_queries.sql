-- Draws queries that LearnedBinMerge or LearnedBinOffset could serve, and near misses. It needs
-- random_node_queries.sql.

-- Rows that tie may come in any order, so a query shows its sort keys alone unless id breaks the ties.
CREATE FUNCTION random_merge(source text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  leading_keys int4 := least(one_of(1, 1, 1, 2), cardinality(first_keys(3)) - 1);
  keys columns[] := random_keys(one_of(1, 1, 2, 3), leading_keys);
  by_id bool := chance(0.5);
BEGIN
  IF chance(0.3) THEN
    condition := format('%s AND %s IN (%s)', condition, (first_keys(1))[1].key, format(one_of(
      'SELECT p1 FROM probes WHERE pid < %s', 'SELECT p1 FROM probes ORDER BY pid LIMIT %s',
      'SELECT %2$s FROM t WHERE id %% 97 = 0 AND id < 97 * %1$s', 'SELECT %2$s FROM t WHERE id < %1$s GROUP BY 1'),
      one_of(3, 10, 40), (first_keys(1))[1].key));
  END IF;
  RETURN format('SELECT %s FROM %s WHERE %s ORDER BY %s%s',
                concat_ws(', ', listed(keys, '%s AS %s'), CASE WHEN by_id THEN 'id, note, c1' END), source, condition,
                concat_ws(', ', random_order(keys), CASE WHEN by_id THEN one_of('id', 'id DESC') || ', note' END),
                one_of('', ' LIMIT 1', ' LIMIT 7', ' LIMIT 7', ' LIMIT 40 OFFSET 2', ' LIMIT 300', ' FETCH FIRST 5 ROWS WITH TIES'));
END $$;

CREATE FUNCTION random_offset(source text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  keys columns[] := random_keys(one_of(1, 1, 2, 3), 0);
  rows int4;
BEGIN
  EXECUTE format('SELECT count(*) FROM %s WHERE %s', source, condition) INTO rows;
  RETURN format('SELECT %s FROM %s WHERE %s ORDER BY %s OFFSET %s%s',
                listed(keys, '%s AS %s'), source, condition, random_order(keys),
                format(one_of('%s', '%s', 'CAST(%s + 0 * pg_backend_pid() AS int8)'),
                       one_of(below(rows + 1), below(rows + 1), greatest(rows - below(50), 0), rows + 1)),
                one_of('', ' LIMIT 1', ' LIMIT 60', ' LIMIT 60', ' FETCH FIRST 5 ROWS WITH TIES'));
END $$;

-- A few of the first key's values, as the list of a feed.
CREATE FUNCTION random_list() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  first columns := (first_keys(1))[1];
  list text;
BEGIN
  IF NOT takes_lists(first) THEN
    RETURN first.key || ' IS NOT NULL';
  END IF;
  EXECUTE format('SELECT array_agg(k)::text FROM (SELECT %s::text FROM t ORDER BY noise(id, %s) LIMIT %s) _(k)',
                 first.key, below(1000), one_of(2, 5, 30)) INTO list;
  RETURN format('%s = ANY (%L::%s[]%s)', first.key, list, first.type, first.collated);
END $$;

CREATE PROCEDURE check_random_feed(node text) LANGUAGE plpgsql AS $$
DECLARE
  traits text[] := ARRAY(SELECT trait FROM (VALUES
    ('a condition', 0.4), ('a list', 0.3), ('a filter', CASE node WHEN 'Merge' THEN 0.4 ELSE 0.05 END), ('children', 0.35),
    ('row security', 0.1), ('rescans', 0.12), ('little memory', 0.2), ('scrolling', 0.06)) _(trait, share) WHERE chance(share));
  source text := CASE WHEN 'children' = ANY (traits) THEN 'family s' ELSE 't s' END;
  condition text := concat_ws(' AND ',
    CASE WHEN 'a condition' = ANY (traits) THEN broad_condition() ELSE all_indexed() END,
    CASE WHEN 'a list' = ANY (traits) THEN random_list() END,
    -- The last two pass rows at one end of most orders, so that the node changes over.
    CASE WHEN 'a filter' = ANY (traits) THEN one_of(random_filter(), 'id % 3 > 0', '(id + 0 < 20 OR note + 0 > 0)',
                                                    'id % 150 + 0 < 1') END);
  query text;
  result record;
BEGIN
  EXECUTE format('SELECT random_%s($1, $2)', node) INTO query USING source, condition;
  IF query !~ 'id, note, c1' THEN
    -- Equal keys can differ in their bytes. The comment makes the order of the rows count.
    query := format('SELECT hash_record(page) FROM (%s) page /* ORDER BY */', query);
  END IF;
  IF 'rescans' = ANY (traits) THEN
    query := format('SELECT rid, CASE WHEN rid %% 2 = 0 THEN q END FROM generate_series(1, 4) rid
                     LEFT JOIN LATERAL (SELECT * FROM (%s) q LIMIT nullif(rid %% 2, 0) * rid) q ON true', query);
  END IF;
  CALL set_up_planner(node, traits);
  result := checked_run(query);
  IF 'scrolling' = ANY (traits) THEN
    CALL check_scrolling(query, result.rows);
  END IF;
  CALL set_up_planner('Join', '{}');
  INSERT INTO trials SELECT node, traits, result.rows, jsonb_agg(scan) FROM custom_scans_of(result.plan) scan
  WHERE scan ->> 'Custom Plan Provider' = 'LearnedBin' || node;
EXCEPTION WHEN OTHERS THEN
  RAISE '%', concat_ws(E'\n', SQLERRM, query, traits);
END $$;

-- NULL, or the first fault.
CREATE FUNCTION fault_in_feeds(each_node int4) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  FOR i IN 1..each_node LOOP
    IF cardinality(first_keys(2)) = 2 THEN
      CALL check_random_feed('Merge');
      CALL check_random_feed('Merge');
    END IF;
    CALL check_random_feed('Offset');
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  RETURN described_fault(SQLERRM);
END $$;
