-- What a test needs again after it reconnects.
SET search_path = scratch, public;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
SET DateStyle = ISO;
SET TimeZone = 'UTC';
SELECT coalesce(current_setting('learned_dict_test.leaf', true), 'bfe') AS leaf \gset
