-- Strings for any number. It needs helpers.sql.

-- 4,400 characters that do not compress.
SELECT string_agg(encode(sha256(int4send(i)), 'base64'), '' ORDER BY i) AS filler FROM generate_series(1, 100) i \gset
CREATE FUNCTION filler(length int8) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN left(:'filler', length::int4);

-- Sixteen characters each. Only ASCII has both cases, and no two others are alike to a caseless collation.
CREATE FUNCTION alphabets() RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN ARRAY[
  '0123456789abcdef', 'aAbBeEiInNsStTzZ', 'chchCHdiačřšžáěů', 'ab -_.@/01,:+~%#', 'aábeéèêoöøßsnñæz', 'абвгдеёжзийклмня',
  '日本語中文字東京あいうえお한국어', 'aя日αبאกक😀𝔸é1 -zZ'];

-- Short words, words of any length, addresses with a long common start, or names with numbers.
CREATE FUNCTION word(n int8, alphabet int4, form int4) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN CASE form WHEN 2 THEN 'https://example.org/' WHEN 3 THEN 'part ' || abs(n % 1200) || '.' ELSE '' END
      || translate(CASE form WHEN 0 THEN to_hex(n) ELSE left(to_hex(noise(n)), noise_below(11, n, 1)::int4) END,
                   '0123456789abcdef', (alphabets())[alphabet]);

-- Makes so many words in a thousand longer: by up to 2,000 bytes, or by more that compress.
CREATE FUNCTION lengthened(word text, n int8, share int4) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN CASE WHEN noise_below(1000, n, 2) >= share THEN word ELSE CASE noise_below(5, n, 3)
    WHEN 0 THEN filler(2000) || word
    WHEN 1 THEN word || filler(noise_below(2000, n, 4))
    WHEN 2 THEN filler(450 + noise_below(2, n, 4) * 490 + noise_below(3, n, 5) * 25) || word
    WHEN 3 THEN repeat('ab', 240 + noise_below(300, n, 4)::int4) || word
    ELSE word || repeat('long ', noise_below(2000, n, 4)::int4) END END;
