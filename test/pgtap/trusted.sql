-- A database's owner may install the extension. Its scripts then run as a superuser, so they must
-- use nothing that the owner has put in their schema.
\i sql/include/helpers.sql
SELECT no_plan();
SET client_min_messages = warning;
DROP EXTENSION learned_dict CASCADE;
CREATE ROLE regress_installer;
SELECT format('GRANT CREATE ON DATABASE %I TO regress_installer', current_database()) \gexec
SET ROLE regress_installer;
CREATE SCHEMA own;

-- Namesakes of what the scripts use, and operators that would suit their operands better.
SELECT format($f$CREATE FUNCTION own.%s(%s) RETURNS %s LANGUAGE plpgsql AS $$BEGIN RAISE 'the owner''s code ran'; END$$$f$,
              name, arguments, result)
FROM (VALUES ('bttextcmp', 'text, text', 'int4'), ('numeric_cmp', 'numeric, numeric', 'int4'),
             ('to_regprocedure', 'text', 'regprocedure'), ('format', 'text, text', 'text'), ('join_texts', 'text, text', 'text'),
             ('same', 'name, name', 'bool'), ('same', 'name, text', 'bool'), ('same', 'oid, oid', 'bool'),
             ('same', 'text, text', 'bool'), ('same', 'int4, int4', 'bool')) _ (name, arguments, result) \gexec
SELECT format('CREATE OPERATOR own.%s (FUNCTION = own.%s, LEFTARG = %s, RIGHTARG = %s)', sign, name, a, b)
FROM (VALUES ('=', 'same', 'name', 'name'), ('=', 'same', 'name', 'text'), ('=', 'same', 'oid', 'oid'),
             ('=', 'same', 'text', 'text'), ('<', 'same', 'int4', 'int4'), ('||', 'join_texts', 'text', 'text')) _ (sign, name, a, b) \gexec
CREATE DOMAIN own.text AS int4;
CREATE DOMAIN own.regclass AS int4;
CREATE TABLE own.pg_proc ();
CREATE TEMP TABLE pg_extension ();

CREATE EXTENSION learned_dict SCHEMA own;
DROP TABLE pg_temp.pg_extension;
CREATE TABLE own.t AS SELECT 1 AS k;
CREATE INDEX t_k ON own.t USING learned_bin (k);
SELECT entries FROM own.learned_bin_stats('own.t_k') \gset
RESET ROLE;

SELECT is(:entries, 1, 'an ordinary user installs and uses it');
SELECT is_empty($$SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
                  WHERE classid IN ('pg_amop'::regclass, 'pg_amproc'::regclass, 'pg_opclass'::regclass, 'pg_proc'::regclass)
                    AND refclassid <> 'pg_namespace'::regclass AND refclassid <> 'pg_extension'::regclass
                    AND refobjid IN (SELECT objid FROM pg_shdepend WHERE refobjid = 'regress_installer'::regrole)$$,
                'no member uses an object of that user''s');
SELECT is_empty($$SELECT proname FROM pg_proc WHERE proname ~ '^learned_bin' AND (prosecdef OR proowner = 'regress_installer'::regrole)$$,
                'no function is that user''s, or runs with its owner''s rights');
CREATE EXTENSION citext SCHEMA public;
SELECT matches(outcome($$SET LOCAL ROLE regress_installer; SELECT own.learned_bin_add_type('citext')$$), '^42501',
               'operator classes are still for a superuser to make');

DROP OWNED BY regress_installer CASCADE;
DROP ROLE regress_installer;
SELECT * FROM finish();
