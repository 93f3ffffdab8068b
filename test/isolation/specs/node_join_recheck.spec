# Rows change while a statement that joins through LearnedBinJoin waits for them. The same happens
# to a statement on btrees, and the two must return and leave the same rows.

setup {
  DO $$ DECLARE side text; BEGIN
    FOREACH side IN ARRAY ARRAY['learned_bin', 'btree'] LOOP
      EXECUTE format($sql$
        CREATE SCHEMA %1$s;
        SET LOCAL search_path = %1$s;
        CREATE UNLOGGED TABLE items AS SELECT i AS k, i AS id, 0 AS note, true AS live FROM generate_series(1, 3000) i;
        CREATE TABLE parts (LIKE items) PARTITION BY RANGE (id);
        CREATE UNLOGGED TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (100);
        CREATE UNLOGGED TABLE high PARTITION OF parts DEFAULT;
        INSERT INTO parts TABLE items;
        CREATE INDEX ON items USING %1$s (k) WHERE live;
        CREATE INDEX ON parts USING %1$s (k) WHERE live;
        CREATE UNLOGGED TABLE probes AS SELECT 2 * i AS p, i AS pid, 0 AS found FROM generate_series(1, 1200) i;
        CREATE UNLOGGED TABLE returned (line text);
        ANALYZE items, parts, probes$sql$, side);
    END LOOP;
  END $$;
  RESET search_path;

  CREATE PROCEDURE on_both_sides(statements text) LANGUAGE plpgsql AS $$
  DECLARE
    side text;
    tab text;
  BEGIN
    FOREACH side IN ARRAY ARRAY['learned_bin', 'btree'] LOOP
      FOREACH tab IN ARRAY CASE WHEN statements ~ 'TAB' THEN ARRAY['items', 'parts'] ELSE ARRAY[''] END LOOP
        EXECUTE replace(replace(statements, 'TAB', side || '.' || tab), 'probes', side || '.probes');
      END LOOP;
    END LOOP;
  END $$;

  CREATE FUNCTION run_chosen() RETURNS text LANGUAGE plpgsql AS $$
  DECLARE
    statement text := (SELECT chosen.statement FROM chosen);
    plan jsonb;
  BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON, VERBOSE) ' || statement INTO plan;
    IF statement ~ '^MERGE' THEN
      EXECUTE statement;
    ELSE
      INSERT INTO returned SELECT rows_of(statement);
    END IF;
    RETURN node_names_of(plan);
  END $$;

  CREATE TABLE chosen (statement text);
  CREATE VIEW outcome AS
    WITH ours AS (SELECT line FROM learned_bin.returned UNION ALL SELECT t::text FROM learned_bin.items t
                  UNION ALL SELECT t::text FROM learned_bin.parts t UNION ALL SELECT t::text FROM learned_bin.probes t),
         control AS (SELECT line FROM btree.returned UNION ALL SELECT t::text FROM btree.items t
                     UNION ALL SELECT t::text FROM btree.parts t UNION ALL SELECT t::text FROM btree.probes t)
    SELECT (SELECT count(*) FROM learned_bin.returned) AS returned,
           (SELECT count(*) FROM ((TABLE ours EXCEPT ALL TABLE control) UNION ALL (TABLE control EXCEPT ALL TABLE ours)) _) AS differences;
}
teardown {
  SET client_min_messages = warning;
  DROP SCHEMA learned_bin, btree CASCADE;
  DROP TABLE chosen;
  DROP ROUTINE on_both_sides, run_chosen;
}

session writer
step update { INSERT INTO chosen VALUES ('UPDATE items SET note = note + pid FROM probes WHERE k = p AND live AND note < pid RETURNING *'); }
step update_parts { INSERT INTO chosen VALUES ('UPDATE parts SET note = note + pid FROM probes WHERE k = p AND live AND note < pid RETURNING *'); }
step delete_parts { INSERT INTO chosen VALUES ('DELETE FROM parts WHERE live AND k IN (SELECT pid * 2 FROM probes) RETURNING *'); }
step merge {
  INSERT INTO chosen VALUES ('MERGE INTO items USING probes ON k = p AND live AND note < pid
                              WHEN MATCHED THEN UPDATE SET note = note + pid WHEN NOT MATCHED THEN INSERT VALUES (p, -pid)');
}
step merge_parts {
  INSERT INTO chosen VALUES ('MERGE INTO parts USING probes ON k = p AND live
                              WHEN MATCHED AND note < pid THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (p, -pid)');
}
step lock { INSERT INTO chosen VALUES ('SELECT * FROM probes JOIN parts ON k = p AND live AND note < pid FOR UPDATE'); }
step update_outer { INSERT INTO chosen VALUES ('UPDATE probes SET found = found + id FROM parts WHERE k = p AND live AND found < k RETURNING *'); }
step lock_left { INSERT INTO chosen VALUES ('SELECT * FROM probes LEFT JOIN items ON k = p AND live AND found < id FOR UPDATE OF probes'); }
step delete_semi { INSERT INTO chosen VALUES ('DELETE FROM probes WHERE EXISTS (SELECT FROM items WHERE k = p AND live AND found < id) RETURNING *'); }
step delete_anti { INSERT INTO chosen VALUES ('DELETE FROM probes WHERE NOT EXISTS (SELECT FROM parts WHERE k = p + 1000 AND live) RETURNING *'); }
step in_subquery {
  INSERT INTO chosen VALUES ('UPDATE probes changed SET found = (SELECT sum(id) FROM (SELECT id FROM probes JOIN parts ON k = p + changed.p
                              WHERE live FOR SHARE OF parts) _) WHERE pid <= 4 RETURNING *');
}

# In each partition: a new key with no partner, another row's key, none at all, a row that fails the
# join's filter, one that fails its table's, one that still passes, and one that is gone.
step change_inner {
  BEGIN;
  CALL on_both_sides('UPDATE TAB SET k = CASE id % 100 WHEN 10 THEN k + 1 WHEN 12 THEN k + 30 END WHERE id IN (10, 12, 14, 110, 112, 114);
                      UPDATE TAB SET note = 9999 WHERE id IN (16, 116);
                      UPDATE TAB SET live = false WHERE id IN (18, 118);
                      UPDATE TAB SET note = -7 WHERE id IN (20, 120);
                      DELETE FROM TAB WHERE id IN (22, 122)');
}
step change_outer {
  BEGIN;
  CALL on_both_sides('UPDATE probes SET p = CASE pid % 100 WHEN 1 THEN 9999 WHEN 2 THEN 500 END WHERE pid IN (1, 2, 3, 1101, 1102, 1103);
                      UPDATE probes SET found = 9999 WHERE pid IN (4, 1104);
                      UPDATE probes SET found = -7 WHERE pid IN (5, 1105);
                      DELETE FROM probes WHERE pid IN (6, 1106)');
}
step commit { COMMIT; }

session ours
setup { CALL favour('Join'); SET search_path = learned_bin, public; }
step ours { SELECT run_chosen(); }

session control
setup { CALL favour('Join'); SET search_path = btree, public; }
step control { SELECT run_chosen(); }
step compare { TABLE outcome; }

permutation update change_inner ours control(ours) commit compare
permutation update_parts change_inner ours control(ours) commit compare
permutation delete_parts change_inner ours control(ours) commit compare
permutation merge change_inner ours control(ours) commit compare
permutation merge_parts change_inner ours control(ours) commit compare
permutation lock change_inner ours control(ours) commit compare
permutation lock change_outer ours control(ours) commit compare
permutation update_outer change_outer ours control(ours) commit compare
permutation lock_left change_outer ours control(ours) commit compare
permutation delete_semi change_outer ours control(ours) commit compare
permutation delete_anti change_outer ours control(ours) commit compare
permutation in_subquery change_outer ours control(ours) commit compare
