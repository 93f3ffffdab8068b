\echo Use "ALTER EXTENSION learned_dict UPDATE" to load this file. \quit

-- The rest of btree's classes, each with its name, its family's name and its operators. Function 1
-- compares two values, and function 2 is the sort support.

-- Strings.
CREATE OPERATOR CLASS text_ops DEFAULT FOR TYPE text USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 bttextcmp(text, text), FUNCTION 2 bttextsortsupport(internal);
CREATE OPERATOR CLASS name_ops DEFAULT FOR TYPE name USING learned_bin FAMILY text_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 btnamecmp(name, name), FUNCTION 2 btnamesortsupport(internal);
ALTER OPERATOR FAMILY text_ops USING learned_bin ADD
  OPERATOR 1 < (name, text), OPERATOR 2 <= (name, text), OPERATOR 3 = (name, text),
  OPERATOR 4 >= (name, text), OPERATOR 5 > (name, text),
  FUNCTION 1 (name, text) btnametextcmp(name, text),
  OPERATOR 1 < (text, name), OPERATOR 2 <= (text, name), OPERATOR 3 = (text, name),
  OPERATOR 4 >= (text, name), OPERATOR 5 > (text, name),
  FUNCTION 1 (text, name) bttextnamecmp(text, name);
CREATE OPERATOR CLASS bpchar_ops DEFAULT FOR TYPE bpchar USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 bpcharcmp(bpchar, bpchar), FUNCTION 2 bpchar_sortsupport(internal);
CREATE OPERATOR CLASS text_pattern_ops FOR TYPE text USING learned_bin AS
  OPERATOR 1 ~<~, OPERATOR 2 ~<=~, OPERATOR 3 =, OPERATOR 4 ~>=~, OPERATOR 5 ~>~,
  FUNCTION 1 bttext_pattern_cmp(text, text), FUNCTION 2 bttext_pattern_sortsupport(internal);
CREATE OPERATOR CLASS bpchar_pattern_ops FOR TYPE bpchar USING learned_bin AS
  OPERATOR 1 ~<~, OPERATOR 2 ~<=~, OPERATOR 3 =, OPERATOR 4 ~>=~, OPERATOR 5 ~>~,
  FUNCTION 1 btbpchar_pattern_cmp(bpchar, bpchar), FUNCTION 2 btbpchar_pattern_sortsupport(internal);
CREATE OPERATOR CLASS char_ops DEFAULT FOR TYPE "char" USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 btcharcmp("char", "char");
CREATE OPERATOR CLASS bytea_ops DEFAULT FOR TYPE bytea USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 byteacmp(bytea, bytea), FUNCTION 2 bytea_sortsupport(internal);
CREATE OPERATOR CLASS bit_ops DEFAULT FOR TYPE bit USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 bitcmp(bit, bit);
CREATE OPERATOR CLASS varbit_ops DEFAULT FOR TYPE varbit USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 varbitcmp(varbit, varbit);

-- Numbers and times.
CREATE OPERATOR CLASS numeric_ops DEFAULT FOR TYPE numeric USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 numeric_cmp(numeric, numeric), FUNCTION 2 numeric_sortsupport(internal);
CREATE OPERATOR CLASS money_ops DEFAULT FOR TYPE money USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 cash_cmp(money, money);
CREATE OPERATOR CLASS interval_ops DEFAULT FOR TYPE interval USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 interval_cmp(interval, interval);
CREATE OPERATOR CLASS timetz_ops DEFAULT FOR TYPE timetz USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 timetz_cmp(timetz, timetz);

-- Addresses.
CREATE OPERATOR FAMILY network_ops USING learned_bin;
CREATE OPERATOR CLASS inet_ops DEFAULT FOR TYPE inet USING learned_bin FAMILY network_ops AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 network_cmp(inet, inet), FUNCTION 2 network_sortsupport(internal);
CREATE OPERATOR CLASS macaddr_ops DEFAULT FOR TYPE macaddr USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 macaddr_cmp(macaddr, macaddr), FUNCTION 2 macaddr_sortsupport(internal);
CREATE OPERATOR CLASS macaddr8_ops DEFAULT FOR TYPE macaddr8 USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 macaddr8_cmp(macaddr8, macaddr8);

-- The server's own types.
CREATE OPERATOR CLASS oidvector_ops DEFAULT FOR TYPE oidvector USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 btoidvectorcmp(oidvector, oidvector);
CREATE OPERATOR CLASS tid_ops DEFAULT FOR TYPE tid USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 bttidcmp(tid, tid);
CREATE OPERATOR CLASS xid8_ops DEFAULT FOR TYPE xid8 USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 xid8cmp(xid8, xid8);
CREATE OPERATOR CLASS pg_lsn_ops DEFAULT FOR TYPE pg_lsn USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 pg_lsn_cmp(pg_lsn, pg_lsn);

-- Documents.
CREATE OPERATOR CLASS jsonb_ops DEFAULT FOR TYPE jsonb USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 jsonb_cmp(jsonb, jsonb);
CREATE OPERATOR CLASS tsvector_ops DEFAULT FOR TYPE tsvector USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 tsvector_cmp(tsvector, tsvector);
CREATE OPERATOR CLASS tsquery_ops DEFAULT FOR TYPE tsquery USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 tsquery_cmp(tsquery, tsquery);

-- Kinds of types.
CREATE OPERATOR CLASS enum_ops DEFAULT FOR TYPE anyenum USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 enum_cmp(anyenum, anyenum);
CREATE OPERATOR CLASS array_ops DEFAULT FOR TYPE anyarray USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 btarraycmp(anyarray, anyarray);
CREATE OPERATOR CLASS record_ops DEFAULT FOR TYPE record USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 btrecordcmp(record, record);
CREATE OPERATOR CLASS record_image_ops FOR TYPE record USING learned_bin AS
  OPERATOR 1 *<, OPERATOR 2 *<=, OPERATOR 3 *=, OPERATOR 4 *>=, OPERATOR 5 *>,
  FUNCTION 1 btrecordimagecmp(record, record);
CREATE OPERATOR CLASS range_ops DEFAULT FOR TYPE anyrange USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 range_cmp(anyrange, anyrange);
CREATE OPERATOR CLASS multirange_ops DEFAULT FOR TYPE anymultirange USING learned_bin AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 multirange_cmp(anymultirange, anymultirange);
DO $$
BEGIN
  IF pg_catalog.to_regprocedure('pg_catalog.range_sortsupport(internal)') IS NOT NULL THEN
    ALTER OPERATOR FAMILY range_ops USING learned_bin ADD
      FUNCTION 2 (anyrange, anyrange) pg_catalog.range_sortsupport(internal);
  END IF;
END $$;

-- Other names for classes above. A class needs some item, and to store its own type changes nothing.
CREATE OPERATOR CLASS varchar_ops FOR TYPE text USING learned_bin FAMILY text_ops AS
  STORAGE text;
CREATE OPERATOR CLASS varchar_pattern_ops FOR TYPE text USING learned_bin FAMILY text_pattern_ops AS
  STORAGE text;
CREATE OPERATOR CLASS cidr_ops FOR TYPE inet USING learned_bin FAMILY network_ops AS
  STORAGE inet;

-- What it creates belongs to no extension. So a dump has it, and it goes with the type alone.
CREATE FUNCTION learned_bin_add_type(type regtype) RETURNS void
  LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  first_user_oid CONSTANT oid := 16384;
  btree CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'btree');
  ours CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'learned_bin');
  -- A dump leaves out whatever is in pg_catalog.
  spare_schema CONSTANT name := coalesce(
    (SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace
     WHERE extname = 'learned_dict' AND nspname <> 'pg_catalog'), 'public');
  base pg_type;
  types oid[];
  class record;
  family oid;
  family_name text;
  own_members text;
  other_members text;
BEGIN
  -- A domain has the classes of its base type, and an array is compared by its elements.
  SELECT * INTO base FROM pg_type WHERE oid = type;
  LOOP
    types := ARRAY(SELECT opcintype FROM pg_opclass WHERE opcmethod = btree AND opcintype = base.oid);
    EXIT WHEN base.oid IS NULL OR types <> '{}' OR base.typtype <> 'd' AND base.typcategory <> 'A';
    SELECT * INTO base FROM pg_type WHERE oid IN (base.typbasetype, base.typelem) LIMIT 1;
  END LOOP;
  IF types = '{}' THEN
    types := ARRAY(SELECT opcintype FROM pg_cast JOIN pg_opclass ON opcintype = casttarget
                   WHERE opcmethod = btree AND (castsource, castmethod, castcontext) = (base.oid, 'b', 'i'));
  END IF;
  IF types = '{}' AND coalesce(base.typtype, 'b') NOT IN ('c', 'e', 'r', 'm') THEN
    RAISE undefined_object USING MESSAGE = format('type %s has no btree operator class to mirror', type);
  END IF;

  FOR class IN
    SELECT c.*, CASE WHEN cn.nspname = 'pg_catalog' THEN spare_schema ELSE cn.nspname END AS class_schema,
           CASE WHEN fn.nspname = 'pg_catalog' THEN spare_schema ELSE fn.nspname END AS family_schema,
           -- Our counterpart of a built-in family is the extension's, and a dump would not show additions.
           CASE WHEN f.oid < first_user_oid THEN c.opcname ELSE f.opfname END AS family_name,
           f.oid >= first_user_oid AND (
             -- Each pair of the family's types has five operators and a comparator.
             SELECT count(*) = 6 * count(DISTINCT a) ^ 2 AND array_agg(a) @> array_agg(b)
             FROM (SELECT amoplefttype, amoprighttype FROM pg_amop WHERE amopfamily = f.oid
                   UNION ALL SELECT amproclefttype, amprocrighttype FROM pg_amproc
                   WHERE amprocfamily = f.oid AND amprocnum = 1) pairs (a, b))
           -- A built-in type of fixed width is searched by its bits, so only for other built-in ones.
           AND NOT EXISTS (
             SELECT FROM pg_amop JOIN pg_type t ON t.oid = amoplefttype
             WHERE amopfamily = f.oid AND typlen > 0::int2 AND t.oid < first_user_oid
               AND amoprighttype >= first_user_oid) AS takes_whole_family
    FROM pg_opclass c JOIN pg_namespace cn ON cn.oid = opcnamespace
      JOIN pg_opfamily f ON f.oid = opcfamily JOIN pg_namespace fn ON fn.oid = opfnamespace
    WHERE opcmethod = btree AND opcintype = ANY (types) AND c.oid >= first_user_oid
    ORDER BY c.oid
  LOOP
    CONTINUE WHEN EXISTS (
      SELECT FROM pg_opclass c JOIN pg_namespace n ON n.oid = opcnamespace
      WHERE (opcmethod, opcname, opcintype) = (ours, class.opcname, class.opcintype)
        AND (nspname = class.class_schema OR opcdefault AND class.opcdefault));

    family_name := format('%I.%I', class.family_schema, class.family_name);
    -- An empty family is left behind when its type is dropped.
    SELECT f.oid INTO family FROM pg_opfamily f JOIN pg_namespace n ON n.oid = opfnamespace
    WHERE (opfmethod, nspname, opfname) = (ours, class.family_schema, class.family_name)
      AND NOT EXISTS (SELECT FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
                      WHERE (classid, objid, deptype, extname) = (f.tableoid, f.oid, 'e', 'learned_dict'));
    IF NOT FOUND THEN
      EXECUTE format('CREATE OPERATOR FAMILY %s USING learned_bin', family_name);
    END IF;

    SELECT string_agg(member, ', ') FILTER (WHERE a = class.opcintype AND b = a),
           string_agg(member, ', ') FILTER (WHERE a <> class.opcintype OR b <> a)
    INTO own_members, other_members
    FROM (SELECT amoplefttype, amoprighttype, format('OPERATOR %s %s', amopstrategy, amopopr::regoperator)
          FROM (SELECT amoplefttype, amoprighttype, amopstrategy, amopopr FROM pg_amop WHERE amopfamily = class.opcfamily
                EXCEPT SELECT amoplefttype, amoprighttype, amopstrategy, amopopr FROM pg_amop WHERE amopfamily = family) o
          UNION ALL
          SELECT amproclefttype, amprocrighttype,
                 format('FUNCTION %s (%s, %s) %s', amprocnum, amproclefttype::regtype, amprocrighttype::regtype,
                        amproc::regprocedure)
          FROM (SELECT amproclefttype, amprocrighttype, amprocnum, amproc::oid FROM pg_amproc
                WHERE amprocfamily = class.opcfamily AND amprocnum <= 2
                EXCEPT SELECT amproclefttype, amprocrighttype, amprocnum, amproc::oid FROM pg_amproc
                WHERE amprocfamily = family) f
          ORDER BY 1, 2, 3) missing (a, b, member);

    EXECUTE format('CREATE OPERATOR CLASS %I.%I %s FOR TYPE %s USING learned_bin FAMILY %s AS %s',
                   class.class_schema, class.opcname,
                   CASE WHEN class.opcdefault AND NOT EXISTS (
                     SELECT FROM pg_opclass WHERE (opcmethod, opcintype, opcdefault) = (ours, class.opcintype, true))
                   THEN 'DEFAULT' END,
                   class.opcintype::regtype, family_name,
                   coalesce(own_members, format('STORAGE %s', class.opcintype::regtype)));
    IF class.takes_whole_family AND other_members IS NOT NULL THEN
      EXECUTE format('ALTER OPERATOR FAMILY %s USING learned_bin ADD %s', family_name, other_members);
    END IF;
  END LOOP;
END $$;
COMMENT ON FUNCTION learned_bin_add_type(regtype) IS
  'give learned_bin the operator classes that btree has for a type';

-- Two functions get more columns, which takes a new declaration.
ALTER FUNCTION learned_bin_stats(regclass) RENAME TO learned_bin_stats_0_2;
ALTER FUNCTION learned_bin_candidates(regclass) RENAME TO learned_bin_candidates_0_2;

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
  OUT format_version integer,
  OUT packed_bytes bigint)
  AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_stats(regclass) IS
  'size, shape and rebuild state of a learned_bin index; shows no keys';

CREATE FUNCTION learned_bin_candidates(
  relation regclass DEFAULT NULL,
  OUT index regclass,
  OUT bytes bigint,
  OUT estimated_bytes bigint,
  OUT scans bigint,
  OUT blocker text,
  OUT statements text[],
  OUT aged_bytes bigint,
  OUT advice text)
  RETURNS SETOF record
  AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_candidates(regclass) IS
  'for each btree, its size as a learned_bin index, and how to switch it or why it must stay';

-- The old declarations stay for views that use them, even in a new installation, where such a view
-- may be restored.
COMMENT ON FUNCTION learned_bin_stats_0_2(regclass) IS 'learned_bin_stats with the columns of 0.2.0';
COMMENT ON FUNCTION learned_bin_candidates_0_2(regclass) IS 'learned_bin_candidates with the columns of 0.2.0';

-- This runs as a superuser with a schema on the search path that another user may own, so each name
-- in it is an exact match in pg_catalog.
DO $$
DECLARE
  old record;
BEGIN
  FOR old IN
    SELECT p.oid::regprocedure::text AS signature, proacl IS NOT NULL AS has_grants
    FROM pg_extension e JOIN pg_depend ON (refclassid, refobjid) = (e.tableoid, e.oid)
      JOIN pg_proc p ON (classid, objid) = (p.tableoid, p.oid)
    WHERE extname = 'learned_dict'::name
      AND (proname = 'learned_bin_stats_0_2'::name OR proname = 'learned_bin_candidates_0_2'::name)
  LOOP
    IF old.has_grants THEN
      RAISE WARNING 'the privileges that were set on % do not pass to the function that replaces it', old.signature;
    END IF;
  END LOOP;
END $$;

CREATE FUNCTION learned_bin_undo(
  relation regclass DEFAULT NULL,
  OUT index regclass,
  OUT statements text[])
  RETURNS SETOF record
  AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
COMMENT ON FUNCTION learned_bin_undo(regclass) IS
  'for each learned_bin index, how to put a btree in its place';
