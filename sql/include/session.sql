-- What a test needs again after it reconnects.
SET search_path = scratch, public;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
-- Tests are of the plain scans unless they call favour().
SET learned_dict.enable_aggregate = off;
SET learned_dict.enable_count = off;
SET learned_dict.enable_distinct = off;
SET learned_dict.enable_join = off;
SET learned_dict.enable_merge = off;
SET learned_dict.enable_offset = off;
SET DateStyle = ISO;
SET TimeZone = 'UTC';
SELECT coalesce(current_setting('learned_dict_test.leaf', true), 'bfe') AS leaf \gset
