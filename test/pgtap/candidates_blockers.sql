-- Which btrees learned_bin_candidates() says must stay.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = warning;
SELECT current_setting('server_version_num')::int4 >= 180000 AS has_18 \gset

CREATE FUNCTION advice(btree regclass) RETURNS TABLE (estimated_bytes int8, blocker text, statements text[])
LANGUAGE sql AS $$
  SELECT estimated_bytes, blocker, statements FROM pg_index, learned_bin_candidates(indrelid)
  WHERE indexrelid = btree AND index = btree
$$;
CREATE FUNCTION stays(btree regclass, reason text) RETURNS text LANGUAGE sql
  RETURN matches((SELECT blocker FROM advice(btree) WHERE statements IS NULL), reason, btree || ' stays');
CREATE FUNCTION may_go(btree regclass) RETURNS text LANGUAGE sql
  RETURN ok((SELECT blocker IS NULL AND statements IS NOT NULL FROM advice(btree)), btree || ' may go');

CREATE TYPE mood AS ENUM ('calm');
CREATE DOMAIN label AS text;
CREATE TABLE t (id int8 PRIMARY KEY, code int4 UNIQUE, slot int4, target int4, k int4 NOT NULL, note text, label label,
                mood mood, price numeric, title name, token uuid, EXCLUDE (slot WITH =));
INSERT INTO t (id, k) VALUES (1, 1), (2, 2);

SELECT stays('t_pkey', 'primary key constraint t_pkey');
SELECT stays('t_code_key', 'unique constraint t_code_key');
SELECT stays('t_slot_excl', 'exclusion constraint t_slot_excl');
SELECT isnt(estimated_bytes, NULL, 'an index that could stand beside it has an estimate') FROM advice('t_pkey');

CREATE UNIQUE INDEX referenced ON t (target);
CREATE TABLE child (target int4 REFERENCES t (target));
SELECT stays('referenced', 'constraint child_target_fkey on table child depends on it');
CREATE INDEX named ON t (k);
CREATE VIEW watcher AS SELECT pg_relation_size('named');
SELECT stays('named', 'view watcher depends on it');
CREATE UNIQUE INDEX identity ON t (k);
ALTER TABLE t REPLICA IDENTITY USING INDEX identity;
SELECT stays('identity', 'replica identity');

CREATE UNIQUE INDEX just_unique ON t (token);
CREATE MATERIALIZED VIEW copy AS SELECT k FROM t;
CREATE UNIQUE INDEX ON copy (k);
SELECT CASE WHEN :'has_18' THEN may_go('just_unique') ELSE stays('just_unique', 'ON CONFLICT') END;
SELECT CASE WHEN :'has_18' THEN may_go('copy_k_idx') ELSE stays('copy_k_idx', 'REFRESH') END;

CREATE INDEX ON t (k, note);
CREATE INDEX ON t (label);
CREATE INDEX ON t (mood);
CREATE INDEX ON t (title);
CREATE INDEX ON t (k) INCLUDE (price);
CREATE INDEX computed ON t (k, (k * 1.5));
SELECT may_go(btree) FROM unnest('{t_k_note_idx,t_label_idx,t_mood_idx,t_title_idx,t_k_price_idx,computed}'::regclass[]) btree;
CREATE UNIQUE INDEX unique_pattern ON t (note text_pattern_ops);
SELECT stays('unique_pattern', 'ON CONFLICT');

CREATE EXTENSION citext SCHEMA public;
ALTER TABLE t ADD email citext;
CREATE INDEX by_email ON t (k, email);
CREATE INDEX by_email_text ON t (email text_ops);
CREATE INDEX by_note_email ON t (k, (note::citext));
SELECT stays(btree, $$column email has type citext, .* SELECT \S+\.learned_bin_add_type\('\S+\.citext'::pg_catalog.regtype\)$$)
FROM unnest('{by_email,by_email_text}'::regclass[]) btree;
SELECT stays('by_note_email', 'expression in column 2 has type citext');
SELECT is(estimated_bytes, NULL, 'an index that cannot be built has no estimate') FROM advice('by_email');

CREATE FUNCTION backwards(int4, int4) RETURNS int4 LANGUAGE sql IMMUTABLE RETURN btint4cmp($2, $1);
CREATE OPERATOR CLASS backwards_ops FOR TYPE int4 USING btree AS
  OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <, FUNCTION 1 backwards(int4, int4);
CREATE INDEX reversed ON t (id, k backwards_ops);
CREATE INDEX unsigned ON t (k oid_ops);
CREATE INDEX spelled_out ON t (k int4_ops);
SELECT stays('reversed', 'column k has operator class backwards_ops');
SELECT may_go('unsigned');
SELECT may_go('spelled_out');

CREATE INDEX wide ON t (token, token, token, token) INCLUDE (token, token, token, token);
CREATE INDEX wider ON t (token, token, token, token, k) INCLUDE (token, token, token, token);
SELECT may_go('wide');
SELECT may_go('wider');

-- The server refuses just those whose columns are said to be the reason.
SELECT is(outcome(regexp_replace(pg_get_indexdef(index), 'INDEX \S+ (.*) btree', 'INDEX \1 learned_bin')) = 'ok',
          estimated_bytes IS NOT NULL, index || ' has an estimate if it can be built')
FROM learned_bin_candidates('t') JOIN pg_index ON indexrelid = index WHERE NOT indisunique;

SELECT learned_bin_add_type('citext'), learned_bin_add_type('int4') \gset
SELECT may_go(btree) FROM unnest('{by_email,by_email_text,by_note_email,reversed}'::regclass[]) btree;

\set ON_ERROR_STOP off
\set VERBOSITY sqlstate
CREATE INDEX CONCURRENTLY failed ON t ((1 / (k - 1)));
\set ON_ERROR_STOP on
SELECT stays('failed', 'not valid');
SELECT is(estimated_bytes, NULL, 'an invalid index has no estimate') FROM advice('failed');

CREATE TABLE member (k int4);
CREATE INDEX ON member (k);
ALTER EXTENSION pgtap ADD TABLE member;
SELECT stays('member_k_idx', 'belongs to extension pgtap');

CREATE TABLE parted (k int4, other int4) PARTITION BY RANGE (k);
CREATE TABLE branch PARTITION OF parted DEFAULT PARTITION BY RANGE (k);
CREATE TABLE twig PARTITION OF branch DEFAULT;
CREATE INDEX ON parted (k);
CREATE INDEX unfinished ON ONLY parted (other);
SELECT may_go('parted_k_idx');
SELECT stays('branch_k_idx', 'partition of index scratch.parted_k_idx');
SELECT stays('twig_k_idx', 'partition of index scratch.parted_k_idx');
SELECT stays('unfinished', 'not valid');
CREATE INDEX ON twig USING learned_bin (k, other);
CREATE INDEX ON twig USING learned_bin (k) WHERE other > 0;
CREATE INDEX ON twig USING hash (k);
SELECT may_go('parted_k_idx');
SELECT format('CREATE INDEX leftover ON twig USING %s', definition),
       $$SELECT stays('parted_k_idx', 'scratch.leftover has the same columns')$$, 'DROP INDEX leftover'
FROM unnest(ARRAY['learned_bin (k)', 'learned_bin (k DESC)', 'btree (k)']) definition \gexec
CREATE VIEW twig_watcher AS SELECT pg_relation_size('twig_k_idx');
SELECT stays('parted_k_idx', 'partition scratch.twig_k_idx: .*twig_watcher depends on it');

SELECT * FROM finish();
