-- What is not supported is refused, with its cause and an SQLSTATE.
\i sql/include/setup.sql

CREATE TABLE t (k int8, span interval, place point, document json);
\pset format unaligned
\pset tuples_only on

SELECT outcome(format('CREATE INDEX ON t USING learned_bin (%s)', name))
FROM unnest('{place,document}'::text[]) name;
SELECT outcome('CREATE INDEX ON t USING learned_bin (k int4_ops)');
SELECT outcome('CREATE INDEX ON t USING learned_bin (k, place)');
SELECT outcome('CREATE INDEX ON t USING learned_bin (k int8_ops (bins = 1))') LIKE '22023: % no options';

SELECT outcome(format('CREATE INDEX ON t USING learned_bin (k) WITH (%s)', option))
FROM unnest(ARRAY['leaf = oak', 'bins = -1', 'bins = 1048577', 'bins = many', 'fillfactor = 9',
                  'fillfactor = 101', 'fastupdate = off']) option;

CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = :leaf);
SELECT outcome('ALTER INDEX t_k SET (leaf = oak)');
SELECT outcome('ALTER TABLE t ALTER k TYPE point USING NULL') LIKE '42704: %point%';
SELECT outcome('SET learned_dict.cache_size = 0') LIKE '22023: %"learned_dict.cache_size"%';
SELECT outcome('SET learned_dict.cache = 1');

-- An operator class of one's own needs a comparison function.
CREATE OPERATOR CLASS interval_ops FOR TYPE interval USING learned_bin AS OPERATOR 3 =;
SELECT outcome('CREATE INDEX ON t USING learned_bin (span interval_ops)');
SELECT outcome('CREATE INDEX ON t USING learned_bin (k, span interval_ops)');
