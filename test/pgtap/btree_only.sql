-- What the server reserves for btree, and the way round each limit. PostgreSQL 18 lifts most.
\i sql/include/helpers.sql
SELECT no_plan();

CREATE FUNCTION has_18() RETURNS bool LANGUAGE sql
  RETURN current_setting('server_version_num')::int4 >= 180000;
CREATE FUNCTION works(statement text, description text) RETURNS text LANGUAGE sql
  RETURN is(outcome(statement), 'ok', description);
CREATE FUNCTION fails(statement text, error text, description text) RETURNS text LANGUAGE sql
  RETURN matches(outcome(statement), error, description);
CREATE FUNCTION needs_18(statement text, error text, description text) RETURNS text LANGUAGE sql
  RETURN fails(statement, CASE WHEN has_18() THEN '^ok$' ELSE error END, description || ' needs version 18');

CREATE TABLE t (k int8, note int4);
INSERT INTO t SELECT generate_series(1, 5000), 0;
CREATE UNIQUE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE TABLE beside (k int8 PRIMARY KEY, note int4);
CREATE INDEX ON beside USING learned_bin (k) WITH (leaf = :leaf);
INSERT INTO beside TABLE t;

SELECT fails('ALTER TABLE t ADD PRIMARY KEY USING INDEX t_k', 'is not a btree', 'no primary key');
SELECT fails('ALTER TABLE t ADD UNIQUE USING INDEX t_k', 'is not a btree', 'no UNIQUE constraint');
SELECT works('ALTER TABLE t ALTER k SET NOT NULL; ALTER TABLE t REPLICA IDENTITY USING INDEX t_k',
             'a unique index on a NOT NULL column identifies rows all the same');

SELECT needs_18('CREATE TABLE child (k int4 REFERENCES t (k)); INSERT INTO child VALUES (1)',
                'only b-tree indexes are supported for foreign keys', 'being the target of a foreign key');
SELECT fails('CREATE TABLE child (k int4 REFERENCES t (k)); INSERT INTO child VALUES (0)',
             CASE WHEN has_18() THEN '^23503' ELSE 'only b-tree' END, 'which is then enforced');
SELECT works('CREATE TABLE child (k int8 REFERENCES beside); CREATE INDEX ON child USING learned_bin (k);
              INSERT INTO child VALUES (1); DELETE FROM beside WHERE k = 2',
             'a plain index serves beside a primary key, and on the referencing column');

\set speculative 'unexpected non-btree speculative unique index'
SELECT needs_18('INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING', :'speculative', 'ON CONFLICT');
SELECT needs_18('ALTER TABLE t ADD id serial PRIMARY KEY; INSERT INTO t VALUES (0) ON CONFLICT (id) DO NOTHING',
                :'speculative', 'ON CONFLICT on another index of the table');
SELECT works('INSERT INTO beside VALUES (1) ON CONFLICT (k) DO UPDATE SET note = 1',
             'an index that is not unique is no obstacle');
SELECT works('DROP INDEX t_k; ALTER TABLE t ADD EXCLUDE USING learned_bin (k WITH =);
              INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING', 'an exclusion constraint can DO NOTHING');
SELECT CASE WHEN has_18()
  THEN 'INSERT INTO t SELECT generate_series(4001, 9000), 1 ON CONFLICT (k) DO UPDATE SET note = 2'
  ELSE 'MERGE INTO t USING generate_series(4001, 9000) i ON k = i
        WHEN MATCHED THEN UPDATE SET note = 2 WHEN NOT MATCHED THEN INSERT VALUES (i, 1)' END \gexec
SELECT results_eq('SELECT count(*)::int4 FROM t GROUP BY note ORDER BY note', ARRAY[4000, 4000, 1000],
                  'MERGE does the work of DO UPDATE until then');
SELECT is(checked_table('t'), 9000::int8, 'and the index has every row');

CREATE MATERIALIZED VIEW copy AS TABLE t;
CREATE UNIQUE INDEX ON copy USING learned_bin (k) WITH (leaf = :leaf);
UPDATE t SET k = -k WHERE k < 100;
SELECT needs_18('REFRESH MATERIALIZED VIEW CONCURRENTLY copy', 'cannot refresh', 'a concurrent refresh');
SELECT works('CREATE UNIQUE INDEX ON copy (k); REFRESH MATERIALIZED VIEW CONCURRENTLY copy',
             'or a unique btree as well');

CREATE TABLE parted (k int8) PARTITION BY RANGE (k);
CREATE TABLE part PARTITION OF parted DEFAULT;
SELECT needs_18('CREATE UNIQUE INDEX ON parted USING learned_bin (k)', 'cannot match partition key',
                'a unique index on a partitioned table');
SELECT fails('CREATE UNIQUE INDEX ON part USING learned_bin (k); INSERT INTO parted VALUES (1), (1)', '^23505',
             'one on each partition is as good');

ANALYZE t, beside;
SELECT is(scans_of('SELECT t.* FROM t LEFT JOIN t unused USING (k)'), 'Seq Scan', 'a needless join is left out in any version');

SELECT matches(scans_of('SELECT * FROM t WHERE (k, note) > (8990, 1)'), 't_k', 'the extension plans row comparisons itself');
SET learned_dict.enable_row_comparison = off;
SELECT is(scans_of('SELECT * FROM t WHERE (k, note) > (8990, 1)'), 'Seq Scan', 'since the server does not');

SELECT * FROM finish();
