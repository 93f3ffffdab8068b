\set ECHO none
-- Table t: shuffled keys from -5000 to 4999, with gaps, duplicates and NULLs, and one key that fills
-- several leaves. Half the rows come after the index, so that both built and grown leaves are read.
CREATE TABLE t (id int4, k int8) WITH (autovacuum_enabled = off);
CREATE VIEW mixed_rows AS
  SELECT id, CASE WHEN id % 7 = 0 THEN NULL WHEN id % 7 = 1 THEN 1000
                  ELSE noise_below(10000, id) - 5000 END AS k
  FROM generate_series(1, 14000) id;
INSERT INTO t SELECT * FROM mixed_rows WHERE id <= 7000;
CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf, fillfactor = 20);
INSERT INTO t SELECT * FROM mixed_rows WHERE id > 7000;
VACUUM ANALYZE t;
\set ECHO all
