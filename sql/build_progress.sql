-- What pg_stat_progress_create_index shows.
\i sql/include/setup.sql

SELECT phase, pg_indexam_progress_phasename(oid, phase)
FROM pg_am, generate_series(0, 6) phase WHERE amname = 'learned_bin';

-- An index expression is the one place from which a session can watch its own build.
CREATE FUNCTION report_at(k int8, watched int8) RETURNS int8 LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF k = watched THEN
    RAISE NOTICE '%', (SELECT format('%s, block %s of %s', phase, blocks_done, blocks_total)
                       FROM pg_stat_progress_create_index WHERE pid = pg_backend_pid());
  END IF;
  RETURN k;
END $$;
CREATE TABLE t (k int8);
INSERT INTO t SELECT generate_series(1, 5000);
CREATE INDEX t_k ON t USING learned_bin (report_at(k, 2500)) WITH (leaf = :leaf);
SELECT relname, reltuples FROM pg_class WHERE oid IN ('t'::regclass, 't_k'::regclass) ORDER BY 1;
