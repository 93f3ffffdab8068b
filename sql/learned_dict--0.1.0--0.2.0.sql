\echo Use "ALTER EXTENSION learned_dict UPDATE" to load this file. \quit

COMMENT ON FUNCTION learned_bin_stats IS
  'size, shape and rebuild state of a learned_bin index; shows no keys';
