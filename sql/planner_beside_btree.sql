-- Beside a btree on its column the index is chosen, whichever came first.
\i sql/include/setup.sql

\i sql/include/planner_tables.sql

CREATE INDEX btree_k ON learned (k);
CREATE TABLE choices AS SELECT query, scans_of(format(query, 'learned')) AS scans FROM queries;
TABLE choices;

DROP INDEX learned_k, btree_k;
CREATE UNIQUE INDEX btree_k ON learned (k);
CREATE INDEX learned_k ON learned USING learned_bin (k) WITH (leaf = :leaf);
SELECT count(*) AS changed FROM choices WHERE scans <> scans_of(format(query, 'learned'));

-- A btree that has all the query's columns spares the visits to the table, and wins.
CREATE INDEX covering ON learned (k) INCLUDE (id);
SELECT scans_of('SELECT id FROM learned WHERE k BETWEEN 500 AND 5000');
