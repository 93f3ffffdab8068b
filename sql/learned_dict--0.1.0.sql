\echo Use "CREATE EXTENSION learned_dict" to load this file. \quit

CREATE FUNCTION learned_bin_handler(internal) RETURNS index_am_handler
  AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE ACCESS METHOD learned_bin TYPE INDEX HANDLER learned_bin_handler;
COMMENT ON ACCESS METHOD learned_bin IS 'Binning learned dictionary index access method';

-- Two families with the members of btree's integer_ops and datetime_ops, under btree's strategy
-- numbers: the server assumes those of any access method that can order.
CREATE OPERATOR FAMILY integer_ops USING learned_bin;

CREATE OPERATOR CLASS int2_ops DEFAULT FOR TYPE int2 USING learned_bin FAMILY integer_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS int4_ops DEFAULT FOR TYPE int4 USING learned_bin FAMILY integer_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS int8_ops DEFAULT FOR TYPE int8 USING learned_bin FAMILY integer_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

ALTER OPERATOR FAMILY integer_ops USING learned_bin ADD
  OPERATOR 1 < (int2, int4), OPERATOR 2 <= (int2, int4), OPERATOR 3 = (int2, int4),
  OPERATOR 4 >= (int2, int4), OPERATOR 5 > (int2, int4),
  OPERATOR 1 < (int2, int8), OPERATOR 2 <= (int2, int8), OPERATOR 3 = (int2, int8),
  OPERATOR 4 >= (int2, int8), OPERATOR 5 > (int2, int8),
  OPERATOR 1 < (int4, int2), OPERATOR 2 <= (int4, int2), OPERATOR 3 = (int4, int2),
  OPERATOR 4 >= (int4, int2), OPERATOR 5 > (int4, int2),
  OPERATOR 1 < (int4, int8), OPERATOR 2 <= (int4, int8), OPERATOR 3 = (int4, int8),
  OPERATOR 4 >= (int4, int8), OPERATOR 5 > (int4, int8),
  OPERATOR 1 < (int8, int2), OPERATOR 2 <= (int8, int2), OPERATOR 3 = (int8, int2),
  OPERATOR 4 >= (int8, int2), OPERATOR 5 > (int8, int2),
  OPERATOR 1 < (int8, int4), OPERATOR 2 <= (int8, int4), OPERATOR 3 = (int8, int4),
  OPERATOR 4 >= (int8, int4), OPERATOR 5 > (int8, int4);

CREATE OPERATOR FAMILY datetime_ops USING learned_bin;

CREATE OPERATOR CLASS date_ops DEFAULT FOR TYPE date USING learned_bin FAMILY datetime_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS timestamp_ops DEFAULT FOR TYPE timestamp USING learned_bin FAMILY datetime_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS timestamptz_ops DEFAULT FOR TYPE timestamptz USING learned_bin FAMILY datetime_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

ALTER OPERATOR FAMILY datetime_ops USING learned_bin ADD
  OPERATOR 1 < (date, timestamp), OPERATOR 2 <= (date, timestamp),
  OPERATOR 3 = (date, timestamp), OPERATOR 4 >= (date, timestamp),
  OPERATOR 5 > (date, timestamp),
  OPERATOR 1 < (date, timestamptz), OPERATOR 2 <= (date, timestamptz),
  OPERATOR 3 = (date, timestamptz), OPERATOR 4 >= (date, timestamptz),
  OPERATOR 5 > (date, timestamptz),
  OPERATOR 1 < (timestamp, date), OPERATOR 2 <= (timestamp, date),
  OPERATOR 3 = (timestamp, date), OPERATOR 4 >= (timestamp, date),
  OPERATOR 5 > (timestamp, date),
  OPERATOR 1 < (timestamp, timestamptz), OPERATOR 2 <= (timestamp, timestamptz),
  OPERATOR 3 = (timestamp, timestamptz), OPERATOR 4 >= (timestamp, timestamptz),
  OPERATOR 5 > (timestamp, timestamptz),
  OPERATOR 1 < (timestamptz, date), OPERATOR 2 <= (timestamptz, date),
  OPERATOR 3 = (timestamptz, date), OPERATOR 4 >= (timestamptz, date),
  OPERATOR 5 > (timestamptz, date),
  OPERATOR 1 < (timestamptz, timestamp), OPERATOR 2 <= (timestamptz, timestamp),
  OPERATOR 3 = (timestamptz, timestamp), OPERATOR 4 >= (timestamptz, timestamp),
  OPERATOR 5 > (timestamptz, timestamp);

-- The functions below check privileges themselves. They are parallel restricted because the index
-- may be temporary.

CREATE FUNCTION learned_bin_stats(
  index regclass,
  OUT entries bigint,
  OUT dead_entries bigint,
  OUT leaf text,
  OUT leaves bigint,
  OUT directory_pages bigint,
  OUT free_pages bigint,
  OUT bins bigint,
  OUT empty_bins bigint,
  OUT avg_bin_load double precision,
  OUT max_bin_load bigint,
  OUT directory_depth integer,
  OUT bytes_per_entry double precision,
  OUT gap_ratio numeric,
  OUT gap_ratio_bound numeric,
  OUT updates_since_rebuild bigint,
  OUT rebuilds bigint,
  OUT last_rebuild_reason text,
  OUT format_version integer)
  AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_stats IS 'size, shape and rebuild state of a learned_bin index';

CREATE FUNCTION learned_bin_bins(
  index regclass,
  OUT bin bigint,
  OUT low_key bigint,
  OUT high_key bigint,
  OUT leaves bigint,
  OUT entries bigint,
  OUT depth integer)
  RETURNS SETOF record
  AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_bins IS 'one row for each bin of a learned_bin index';

CREATE FUNCTION learned_bin_verify(index regclass, heapallindexed boolean DEFAULT false)
  RETURNS void
  AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_verify IS 'raise an error if a learned_bin index is damaged';

CREATE FUNCTION learned_bin_rebuild(index regclass) RETURNS void
  AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION learned_bin_rebuild IS 'refit the model of a learned_bin index now';
