-- The property functions give btree's answers.
\i sql/include/setup.sql

SELECT property, pg_indexam_has_property(learned.oid, property) AS learned_bin,
       pg_indexam_has_property(btree.oid, property) AS btree
FROM pg_am learned, pg_am btree,
     unnest('{can_order,can_unique,can_exclude,can_multi_col,can_include,unknown}'::text[]) property
WHERE learned.amname = 'learned_bin' AND btree.amname = 'btree';

CREATE TABLE t (k int8);
CREATE INDEX learned_asc ON t USING learned_bin (k) WITH (leaf = :leaf);
CREATE INDEX learned_desc ON t USING learned_bin (k DESC NULLS LAST) WITH (leaf = :leaf);
CREATE INDEX btree_asc ON t (k);
CREATE INDEX btree_desc ON t (k DESC NULLS LAST);

SELECT property, pg_index_has_property('learned_asc', property) AS learned_bin,
       pg_index_has_property('btree_asc', property) AS btree
FROM unnest('{clusterable,index_scan,bitmap_scan,backward_scan}'::text[]) property;

SELECT property,
       pg_index_column_has_property('learned_asc', 1, property) AS learned_asc,
       pg_index_column_has_property('btree_asc', 1, property) AS btree_asc,
       pg_index_column_has_property('learned_desc', 1, property) AS learned_desc,
       pg_index_column_has_property('btree_desc', 1, property) AS btree_desc
FROM unnest(ARRAY['asc', 'desc', 'nulls_first', 'nulls_last', 'orderable', 'distance_orderable',
                  'returnable', 'search_array', 'search_nulls']) property;

SELECT replace(pg_get_indexdef('learned_desc'::regclass), leaf(), 'LEAF');

-- Each column of a wide index answers for itself.
ALTER TABLE t ADD owner uuid, ADD ratio float4;
CREATE INDEX learned_wide ON t USING learned_bin (owner NULLS FIRST, k DESC) INCLUDE (ratio) WITH (leaf = :leaf);
CREATE INDEX btree_wide ON t (owner NULLS FIRST, k DESC) INCLUDE (ratio);
SELECT property, array_agg(pg_index_column_has_property('learned_wide', place, property) ORDER BY place) AS learned_bin,
       array_agg(pg_index_column_has_property('btree_wide', place, property) ORDER BY place) AS btree
FROM generate_series(1, 3) place,
     unnest('{asc,nulls_first,orderable,returnable,search_array,search_nulls}'::text[]) property
GROUP BY property ORDER BY property;
