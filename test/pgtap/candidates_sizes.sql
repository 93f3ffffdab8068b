-- learned_bin_candidates() estimates within 25% of what a build really takes.
\i sql/include/helpers.sql
\i sql/include/soak.sql
-- The statements make bfe leaves, so the other run only tries another size.
SELECT CASE WHEN leaf() <> 'bfe' THEN 20000 WHEN :'soak' THEN 3000000 ELSE 120000 END AS rows \gset
SELECT no_plan();

CREATE FUNCTION size_of(index regclass) RETURNS int8 LANGUAGE sql
  RETURN coalesce((SELECT sum(pg_relation_size(relid)) FROM pg_partition_tree(index)), pg_relation_size(index));

-- With no older snapshot the build leaves out deleted rows, as a concurrent one would.
CREATE FUNCTION estimates_well(tab regclass, state text DEFAULT 'new') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  btree record;
  built int8;
BEGIN
  CALL await_older_snapshots();
  FOR btree IN SELECT * FROM learned_bin_candidates(tab) LOOP
    EXECUTE regexp_replace(pg_get_indexdef(btree.index), 'INDEX \S+ ON (ONLY )?(\S+) USING btree',
                           'INDEX built ON \2 USING learned_bin');
    built := size_of('built');
    DROP INDEX built;
    RETURN NEXT ok(btree.bytes = size_of(btree.index) AND abs(btree.estimated_bytes - built) <= greatest(built / 4, 8192),
                   format('%s, %s: %s pages estimated, %s built', btree.index, state,
                          btree.estimated_bytes / 8192, built / 8192));
  END LOOP;
END $$;

CREATE VIEW source AS
  SELECT i::int8 AS serial, noise(i) AS random, noise_below(5, i, 1)::int4 AS few,
         noise_below(:rows / 30, i, 2) AS parent, CASE WHEN noise_below(10, i, 3) = 0 THEN noise(i) END AS seldom,
         md5(i::text)::uuid AS token, timestamptz '2020-01-01 UTC' + i * interval '1 s' AS at,
         CASE WHEN i % 10 = 0 THEN noise(i) ELSE i END AS mixed, noise(i) / 1e9::float8 AS amount
  FROM generate_series(1, :rows) i;

CREATE TABLE fresh WITH (autovacuum_enabled = off) AS TABLE source;
CREATE INDEX ON fresh (serial);
CREATE INDEX ON fresh (random);
CREATE INDEX ON fresh (few);
CREATE INDEX ON fresh (parent DESC);
CREATE INDEX ON fresh (seldom NULLS FIRST);
CREATE INDEX ON fresh (mixed);
CREATE INDEX ON fresh (amount);
CREATE INDEX ON fresh (token);
CREATE INDEX ON fresh (parent, serial);
CREATE INDEX ON fresh (few, at DESC);
CREATE INDEX ON fresh (seldom) INCLUDE (token);
CREATE INDEX fresh_partial ON fresh (serial) WHERE few = 0;
CREATE INDEX fresh_expression ON fresh ((serial * 1000));
CREATE INDEX fresh_bursts ON fresh (((serial / 2500 << 48) + serial));
CREATE INDEX fresh_loose ON fresh (at) WITH (fillfactor = 40);
CREATE INDEX fresh_tiny ON fresh (seldom NULLS FIRST) WHERE serial < 200;
CREATE INDEX fresh_empty ON fresh (token) WHERE serial < 0;
SELECT estimates_well('fresh');

\i sql/include/collations.sql
\i sql/include/strings.sql
CREATE TABLE worded WITH (autovacuum_enabled = off) AS
  SELECT word(serial, 2, 1) COLLATE english AS name, word(serial, 1, 2) AS address, token::text, 'status ' || few AS status,
         'INV-' || lpad(serial::text, 9, '0') AS invoice, noise_below(100000, serial) / 100::numeric(9, 2) AS price,
         word(serial, 6, 3) AS title, ARRAY[few, parent] AS list, parent, at
  FROM source WHERE serial <= :rows / 3;
SELECT format('CREATE INDEX ON worded %s', columns)
FROM unnest(ARRAY['(name)', '(address)', '(token)', '(status)', '(invoice)', '(price)', '(title)', '(list)',
                  '(status, at)', '(parent, name)', '(parent) INCLUDE (token)']) columns \gexec
SELECT estimates_well('worded');

-- These btrees grow by inserts, so their blocks are in no order and their leaves part full.
CREATE TABLE worn WITH (autovacuum_enabled = off) AS SELECT serial, random, seldom, few FROM source LIMIT 0;
CREATE INDEX ON worn (serial);
CREATE INDEX ON worn (random);
CREATE INDEX ON worn (seldom);
INSERT INTO worn SELECT serial, random, seldom, few FROM source;
SELECT estimates_well('worn', 'after inserts');
UPDATE worn SET few = 0;
SELECT estimates_well('worn', 'each row has a dead version');
DELETE FROM worn WHERE noise_below(5, serial, 4) > 0;
SELECT estimates_well('worn', 'most rows are deleted');
CALL await_older_snapshots();
VACUUM worn;
SELECT estimates_well('worn', 'and vacuumed');
SELECT ok(bool_and(bytes > 3 * estimated_bytes), 'which leaves the btrees bloated') FROM learned_bin_candidates('worn');
DELETE FROM worn WHERE serial < :rows * 0.7;
CALL await_older_snapshots();
VACUUM worn;
SELECT estimates_well('worn', 'the oldest rows are gone');

CREATE TABLE parted (serial int8, token uuid) PARTITION BY RANGE (serial);
SELECT format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES FROM (%s) TO (%s)',
              i, i * :rows / 100, (i + 1) * :rows / 100)
FROM generate_series(0, 49) i \gexec
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
INSERT INTO parted SELECT serial, token FROM fresh;
CREATE INDEX ON parted (serial);
CREATE INDEX ON parted (token);
SELECT estimates_well('parted');

SELECT * FROM finish();
