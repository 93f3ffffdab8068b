-- LearnedBinJoin under UPDATE, DELETE, MERGE and row locks.
\i sql/include/setup.sql
\set ECHO none
\i sql/include/node_checks.sql
\i sql/include/change_checks.sql
\set ECHO all

CREATE UNLOGGED TABLE items WITH (autovacuum_enabled = off) AS
  SELECT i * 7919::int8 % 12000 AS k, i AS id, 'item ' || i AS label FROM generate_series(1, 12000) i;
CREATE TABLE parts (LIKE items) PARTITION BY RANGE (k);
CREATE UNLOGGED TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (6000) WITH (autovacuum_enabled = off);
CREATE UNLOGGED TABLE high WITH (autovacuum_enabled = off) AS SELECT label, id, k FROM items LIMIT 0;
ALTER TABLE parts ATTACH PARTITION high DEFAULT;
INSERT INTO parts TABLE items;
CREATE INDEX ON items USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON parts USING learned_bin (k) WITH (leaf = :leaf);
CREATE UNLOGGED TABLE probes WITH (autovacuum_enabled = off) AS
  SELECT i AS pid, CASE WHEN i % 100 > 0 THEN i * 11 END AS p, 'probe ' || i AS tag FROM generate_series(1, 1200) i;
ANALYZE items, parts, probes;
CALL favour('Join');

EXPLAIN (COSTS OFF) UPDATE items SET label = tag FROM probes WHERE k = p;
EXPLAIN (COSTS OFF) DELETE FROM parts USING probes WHERE k = p;

-- Each statement runs on the plain table and on the partitioned one.
CREATE FUNCTION changed(VARIADIC statements text[]) RETURNS TABLE (statement text, nodes text, rows text) LANGUAGE sql AS $$
  SELECT statement, string_agg(node_names_of(plan), ', '), string_agg(DISTINCT rows::text, ', ')
  FROM unnest(statements) WITH ORDINALITY _(statement, place), unnest('{items,parts}'::text[]) tab,
       checked_change(replace(statement, 'TAB', tab), CASE WHEN statement ~ '^(UPDATE|DELETE FROM) probes' THEN 'probes' ELSE tab END)
  GROUP BY place, statement ORDER BY place
$$;
SELECT * FROM changed(
  'UPDATE TAB SET label = tag FROM probes WHERE k = p',
  'UPDATE TAB t SET id = -id FROM probes WHERE k = p AND id > pid RETURNING t, t.tableoid, probes.*, probes.ctid',
  'UPDATE TAB t SET (id, label) = (SELECT pid, t.ctid || tag) FROM probes WHERE k = p',
  'UPDATE TAB SET id = id + 1 FROM probes WHERE k = p / 100',
  'UPDATE TAB SET id = 0 WHERE k IN (SELECT p FROM probes)',
  'UPDATE TAB SET id = n FROM (SELECT p, count(*) FROM probes GROUP BY p) _(p, n) WHERE k = p',
  'UPDATE TAB SET id = n FROM generate_series(1, 1500) n WHERE k = n * 7',
  'UPDATE TAB t SET label = o.label FROM probes, items o WHERE t.k = p AND o.k = t.id',
  'UPDATE TAB t SET label = o.label FROM items o WHERE t.id <= 1100 AND o.k = t.id',
  'UPDATE probes SET tag = label FROM TAB WHERE k = p',
  'DELETE FROM TAB USING probes WHERE k = p RETURNING *',
  'DELETE FROM TAB USING probes WHERE k = p AND k < 11000 - (SELECT 1)',
  'DELETE FROM probes WHERE EXISTS (SELECT FROM TAB WHERE k = p AND id > pid)',
  'DELETE FROM probes WHERE NOT EXISTS (SELECT FROM TAB WHERE k = p)',
  'MERGE INTO TAB USING probes ON k = p WHEN MATCHED AND pid < 99 THEN DELETE WHEN MATCHED THEN UPDATE SET label = tag',
  'MERGE INTO TAB USING probes ON k = p WHEN MATCHED THEN UPDATE SET id = pid WHEN NOT MATCHED THEN INSERT VALUES (p, pid, tag)');

-- A statement does not meet its own new rows, in a later batch or in another partition.
SET work_mem = '64kB';
SELECT * FROM changed('UPDATE TAB SET k = k + 5500 FROM probes WHERE k = p',
                      'WITH gone AS (DELETE FROM TAB USING probes WHERE k = p RETURNING p) INSERT INTO TAB SELECT p + 11 FROM gone RETURNING k');
RESET work_mem;

-- A trigger changes each row, and keeps some from changing; another sees them all afterwards.
BEGIN;
CREATE FUNCTION amend() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.label := NEW.label || OLD.label;
  RETURN CASE WHEN OLD.id % 3 > 0 THEN NEW END;
END $$;
CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('INSERT INTO %I SELECT -1, count(*), max(label) FROM changes', TG_TABLE_NAME);
  RETURN NULL;
END $$;
CREATE TRIGGER amend BEFORE UPDATE ON items FOR EACH ROW EXECUTE FUNCTION amend();
CREATE TRIGGER amend BEFORE UPDATE ON parts FOR EACH ROW EXECUTE FUNCTION amend();
CREATE TRIGGER tally AFTER UPDATE ON items REFERENCING NEW TABLE AS changes EXECUTE FUNCTION tally();
CREATE TRIGGER tally AFTER UPDATE ON parts REFERENCING NEW TABLE AS changes EXECUTE FUNCTION tally();
SELECT * FROM changed('UPDATE TAB SET label = tag FROM probes WHERE k = p RETURNING label');
ROLLBACK;

-- Rows that a policy hides are not changed.
BEGIN;
GRANT ALL ON items, parts, probes TO pg_read_all_data;
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
ALTER TABLE parts ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON items USING (id % 9 > 0);
CREATE POLICY some_rows ON parts USING (id % 9 > 0);
SET LOCAL ROLE pg_read_all_data;
SELECT * FROM changed('UPDATE TAB SET label = tag FROM probes WHERE k = p RETURNING id');
ROLLBACK;

-- Only the rows that are returned get locked, and a cursor can change the one that it is on.
SELECT query, node_names_of(plan), rows FROM unnest(ARRAY[
  'SELECT * FROM probes JOIN items ON k = p FOR UPDATE',
  'SELECT * FROM probes JOIN parts ON k = p FOR SHARE OF parts SKIP LOCKED',
  'SELECT * FROM probes LEFT JOIN parts ON k = p FOR KEY SHARE OF probes']) query, checked_run(query);
BEGIN;
SET LOCAL cursor_tuple_fraction = 1;
\set locking 'SELECT k FROM probes JOIN parts ON k = p FOR UPDATE OF parts'
SELECT node_names_of(plan_of(:'locking'));
DECLARE locking CURSOR FOR :locking;
MOVE 4 IN locking;
FETCH locking \gset
SELECT count(*) AS locked FROM parts WHERE xmax = pg_current_xact_id()::xid;
UPDATE parts SET label = 'current' WHERE CURRENT OF locking RETURNING k = :k AS is_current;
ROLLBACK;

-- A foreign table would lock a whole batch.
BEGIN;
CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE remote (p int4) SERVER files OPTIONS (filename '/no/such/file');
SELECT locked, node_names_of(plan_of('SELECT label FROM remote JOIN items ON k = p FOR UPDATE OF ' || locked))
FROM unnest('{items,remote}'::text[]) locked;
ROLLBACK;

-- A few rows are still changed in the order in which they were given.
SELECT node_names_of(plan_of('UPDATE items SET id = 0 FROM probes WHERE k = p AND pid <= 200'));

-- Ten keys have come to have most of the rows since ANALYZE, so a hash join takes over. In `spread` a
-- key is in every partition.
CREATE UNLOGGED TABLE lines WITH (autovacuum_enabled = off) AS SELECT i AS k, i AS id, md5(i::text) AS label FROM generate_series(1, 15000) i;
CREATE TABLE spread (LIKE lines) PARTITION BY HASH (id);
CREATE UNLOGGED TABLE spread_0 PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 0) WITH (autovacuum_enabled = off);
CREATE UNLOGGED TABLE spread_1 PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 1) WITH (autovacuum_enabled = off);
INSERT INTO spread TABLE lines;
CREATE TABLE backs (p int4, pid int4, tag text) PARTITION BY RANGE (pid);
CREATE UNLOGGED TABLE backs_0 PARTITION OF backs FOR VALUES FROM (0) TO (5000);
CREATE UNLOGGED TABLE backs_1 PARTITION OF backs DEFAULT;
INSERT INTO backs SELECT CASE WHEN i % 40 < 10 THEN 5000 + i % 10 ELSE i * 13 END, CASE WHEN i % 40 < 10 THEN 15000 + i * 31 ELSE i * 13 END,
                         'back ' || i FROM generate_series(1, 1800) i;
ANALYZE lines, spread, backs;
INSERT INTO lines SELECT 5000 + i % 10, i, md5(i::text) FROM generate_series(15001, 75000) i;
INSERT INTO spread SELECT * FROM lines WHERE id > 15000;
CREATE INDEX ON lines USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX ON spread USING learned_bin (k) WITH (leaf = :leaf);
SET enable_hashjoin = on;
SET random_page_cost = 1;
SET cpu_operator_cost = 0.001;
SET cpu_index_tuple_cost = 0.03;
SET work_mem = '64kB';
SELECT statement, node_names_of(plan), rows FROM (VALUES
  ('UPDATE lines SET label = tag FROM backs WHERE k = p AND id + 0 = pid RETURNING id', 'lines'),
  ('DELETE FROM spread USING backs WHERE k = p AND label = md5(pid::text) RETURNING id', 'spread'),
  ('UPDATE backs SET tag = label FROM lines WHERE k = p AND id + 0 = pid', 'backs')) _(statement, tab), checked_change(statement, tab);
