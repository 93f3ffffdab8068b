\echo Use "ALTER EXTENSION learned_dict UPDATE" to load this file. \quit

COMMENT ON FUNCTION learned_bin_stats IS
  'size, shape and rebuild state of a learned_bin index; shows no keys';

-- Each family has the name and the members of btree's.
CREATE OPERATOR CLASS uuid_ops DEFAULT FOR TYPE uuid USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS bool_ops DEFAULT FOR TYPE bool USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS time_ops DEFAULT FOR TYPE time USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS oid_ops DEFAULT FOR TYPE oid USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR FAMILY float_ops USING learned_bin;

CREATE OPERATOR CLASS float4_ops DEFAULT FOR TYPE float4 USING learned_bin FAMILY float_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS float8_ops DEFAULT FOR TYPE float8 USING learned_bin FAMILY float_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

ALTER OPERATOR FAMILY float_ops USING learned_bin ADD
  OPERATOR 1 < (float4, float8), OPERATOR 2 <= (float4, float8), OPERATOR 3 = (float4, float8),
  OPERATOR 4 >= (float4, float8), OPERATOR 5 > (float4, float8),
  OPERATOR 1 < (float8, float4), OPERATOR 2 <= (float8, float4), OPERATOR 3 = (float8, float4),
  OPERATOR 4 >= (float8, float4), OPERATOR 5 > (float8, float4);

-- It checks privileges itself, and is parallel restricted because an index may be temporary.
CREATE FUNCTION learned_bin_candidates(
  relation regclass DEFAULT NULL,
  OUT index regclass,
  OUT bytes bigint,
  OUT estimated_bytes bigint,
  OUT scans bigint,
  OUT blocker text,
  OUT statements text[])
  RETURNS SETOF record
  AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_candidates IS
  'for each btree, its size as a learned_bin index, and how to switch it or why it must stay';
