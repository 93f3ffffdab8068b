-- Those of the collations that this server can have. The libc locales come from scripts/sandbox.
CREATE TABLE collations (place serial, name text, options text, present bool DEFAULT true);
INSERT INTO collations (name, options) VALUES
  ('bytewise', $$locale = 'C'$$),
  ('english', $$locale = 'en_US.UTF-8'$$),
  -- "ch" is one letter, after "h", and numbers sort by value: no weights of characters can tell.
  ('czech', $$locale = 'cs_CZ.UTF-8'$$),
  ('numbered', $$provider = icu, locale = 'und-u-kn-true'$$),
  ('caseless', $$provider = icu, locale = 'und-u-ks-level2', deterministic = false$$),
  ('worldwide', $$provider = icu, locale = 'und'$$),
  ('built_in', $$provider = builtin, locale = 'C.UTF-8'$$);

DO $$
DECLARE
  wanted collations;
BEGIN
  FOR wanted IN TABLE collations LOOP
    BEGIN
      EXECUTE format('CREATE COLLATION %s (%s)', wanted.name, wanted.options);
    EXCEPTION WHEN feature_not_supported OR invalid_object_definition THEN
      UPDATE collations SET present = false WHERE name = wanted.name;
    END;
  END LOOP;
END $$;
