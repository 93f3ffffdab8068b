-- fickle_ops orders text as the setting fickle.mood says, and fails once fickle.calls calls are used up.
SET fickle.mood = 'plain';
SET fickle.calls = 0;
CREATE UNLOGGED SEQUENCE calls;

CREATE FUNCTION fickle_key(word text) RETURNS text LANGUAGE sql STABLE RETURN CASE current_setting('fickle.mood')
  WHEN 'plain' THEN word
  WHEN 'nearly plain' THEN translate(word, '7a', 'a7')
  WHEN 'reversed' THEN translate(word, '0123456789abcdef', 'fedcba9876543210')
  WHEN 'scrambled' THEN md5(word)
  WHEN 'coarse' THEN substr(word, 2, 1) END;

CREATE FUNCTION fickle_compare(a text, b text) RETURNS int4 LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
  IF current_setting('fickle.calls') <> '0' AND nextval('scratch.calls') >= current_setting('fickle.calls')::int8 THEN
    RAISE SQLSTATE 'FICKL';
  END IF;
  RETURN bttext_pattern_cmp(scratch.fickle_key(a), scratch.fickle_key(b));
END $$;

-- These are not in SQL, which the planner would put in their place.
CREATE VIEW signs (strategy, sign) AS VALUES (1, '<'), (2, '<='), (3, '='), (4, '>='), (5, '>');
SELECT format('CREATE FUNCTION fickle_%1$s(a text, b text) RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT
                 AS $$ BEGIN RETURN scratch.fickle_compare(a, b) %2$s 0; END $$;
               CREATE OPERATOR #%2$s (LEFTARG = text, RIGHTARG = text, FUNCTION = fickle_%1$s)', strategy, sign) FROM signs \gexec
CREATE OPERATOR CLASS fickle_ops FOR TYPE text USING btree AS
  OPERATOR 1 #<, OPERATOR 2 #<=, OPERATOR 3 #=, OPERATOR 4 #>=, OPERATOR 5 #>, FUNCTION 1 fickle_compare(text, text);
SELECT FROM learned_bin_add_type('text');

-- So long that a leaf holds few, and now and then bulky.
CREATE FUNCTION fickle_word(n int8) RETURNS text LANGUAGE sql IMMUTABLE
  RETURN md5(n::text) || substr(filler(4000), 1 + noise_below(2000, n)::int4, CASE WHEN n % 40 = 0 THEN 1500 ELSE 150 END);
