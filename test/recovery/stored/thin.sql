-- What the specimen of format version 2 goes through after specimen.sql. It must never change.

-- Gone entries. VACUUM takes the marked ones too, so more are marked after it.
DELETE FROM specimen WHERE k >> 34 BETWEEN 2700 AND 2900 AND (k >> 34) % 25 = 0;
VACUUM specimen;
DELETE FROM specimen WHERE k >> 34 BETWEEN 2801 AND 2820;
BEGIN;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SELECT FROM specimen WHERE k BETWEEN 2800::bigint << 34 AND 2900::bigint << 34 AND k % 8 = 7;
COMMIT;
