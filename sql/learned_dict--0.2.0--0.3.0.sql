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
