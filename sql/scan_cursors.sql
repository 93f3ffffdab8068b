-- Scroll cursors follow a sorted copy of their rows, wherever they turn round.
\i sql/include/setup.sql

\i sql/include/mixed_table.sql

-- Returns the number of rows. Equal keys come in TID order, so that each row has one place.
CREATE FUNCTION walk(condition text, direction text, scan text) RETURNS int4 LANGUAGE plpgsql AS $$
DECLARE
  query text := format('SELECT %s FROM t WHERE %s ORDER BY k %s',
                       CASE scan WHEN 'Index Scan' THEN 'id' ELSE 'k' END, condition, direction);
  expected int8[];
  rows int4;
  steps int4[];
  step int4;
  place int4 := 0;
  walker refcursor;
  actual int8;
BEGIN
  CALL allow_only('Seq Scan');
  EXECUTE format('SELECT ARRAY(%s, ctid %s)', query, direction) INTO expected;
  rows := cardinality(expected);
  -- Off each end and back; then a turn at every row, so at every edge of a leaf; then jumps.
  steps := ARRAY[-1, 1, -1, -1, 1, rows + 5, 1, -1, 1, -2, -rows - 5]
        || ARRAY(SELECT unnest('{2,-1}'::int4[]) FROM generate_series(1, rows))
        || ARRAY(SELECT noise_below(rows + 3, i) - rows / 2 - 1 FROM generate_series(1, 40) i)::int4[];
  CALL allow_only(scan);
  PERFORM index_node_of(plan_of(query), scan);
  OPEN walker SCROLL FOR EXECUTE query;
  FOREACH step IN ARRAY steps LOOP
    FETCH RELATIVE step FROM walker INTO actual;
    place := least(greatest(place + step, 0), rows + 1);
    IF actual IS DISTINCT FROM expected[place] OR FOUND <> (place BETWEEN 1 AND rows) THEN
      RAISE 'row % is % in place of % for: %', place, actual, expected[place], query;
    END IF;
  END LOOP;
  CLOSE walker;
  RETURN rows;
END $$;

SELECT condition, walk(condition, 'ASC', 'Index Scan') AS up,
       walk(condition, 'DESC', 'Index Only Scan') AS down
FROM unnest(ARRAY['true', 'k BETWEEN 900 AND 2000', 'k IN (-4000, 77, 1000, 4001)', 'k IS NULL',
                  'k > 4997', 'k > 5000']) condition;

-- Leaves split, and the directory is rebuilt, under an open cursor.
CREATE TABLE serial AS SELECT 10 * i::int8 AS k FROM generate_series(1, 5000) i;
CREATE INDEX serial_k ON serial USING learned_bin (k) WITH (leaf = :leaf);
BEGIN;
CALL allow_only('Index Scan');
EXPLAIN (COSTS OFF) DECLARE walker SCROLL CURSOR FOR SELECT k FROM serial ORDER BY k;
DECLARE walker SCROLL CURSOR FOR SELECT k FROM serial ORDER BY k;
FETCH ABSOLUTE 2500 FROM walker;
INSERT INTO serial SELECT generate_series(1, 50000, 2);
SELECT learned_bin_rebuild('serial_k');
FETCH BACKWARD 2 FROM walker;
FETCH RELATIVE 2000 FROM walker;
FETCH LAST FROM walker;
FETCH FIRST FROM walker;
COMMIT;

BEGIN;
CALL allow_only('Index Scan');
DECLARE editor CURSOR FOR SELECT k FROM serial WHERE k >= 49990 FOR UPDATE;
FETCH editor;
UPDATE serial SET k = -1 WHERE CURRENT OF editor RETURNING k;
COMMIT;
SELECT checked_rows('serial', 'k IN (-1, 49990)');
