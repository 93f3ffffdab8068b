# Text keys in databases of other encodings, under the database's own collation and under "C".
use strict;
use warnings;
use experimental 'signatures';

use File::Basename qw(dirname);
use LearnedDict::Node;
use Test::More;

# Some characters of each, as bytes. SQL_ASCII takes any, even those that its locale cannot read.
my @DATABASES = (
  [ 'LATIN1',    'de_DE.ISO-8859-1', qw(61 41 e4 c4 df 73 e9 ff 20 a0 31 7a) ],
  [ 'EUC_JP',    'ja_JP.EUC-JP',     qw(61 41 a4a2 a5a2 c6fc cbdc 8eb1 8fb0a1 8fb0a2 20 a3c1 31) ],
  [ 'SQL_ASCII', 'C',                qw(61 41 01 7f 80 c3 c3a9 e6 fe ff 20 f09f) ],
  [ 'SQL_ASCII', 'en_US.UTF-8',      qw(61 41 62 7a c3a9 c3a4 e697a5 f09f9880 2d 20 31 d18f) ]);

my $node    = LearnedDict::Node->launch('node');
my $helpers = dirname(__FILE__) . '/../../sql/include/helpers.sql';

while (my ($number, $database) = each @DATABASES) {
  my ($encoding, $locale, @characters) = @$database;
  my $spellings = join ',', @characters;
  $node->sql("CREATE DATABASE encoded$number TEMPLATE template0 ENCODING '$encoding' LOCALE '$locale'");
  my $found = $node->safe_psql("encoded$number", <<~"SQL");
    CREATE EXTENSION learned_dict;
    SET client_encoding = '$encoding';
    \\i $helpers
    CREATE FUNCTION word(n int8) RETURNS text LANGUAGE sql RETURN (
      SELECT convert_from(decode(string_agg(('{$spellings}'::text[])[1 + noise_below(12, n, i)], ''), 'hex'), '$encoding')
      FROM generate_series(0, noise_below(6, n)) i);
    CREATE TABLE t AS SELECT word(i) AS k, word(-i)::char(20) AS padded, repeat(word(i), 30)::name AS title
      FROM generate_series(1, 2000) i;
    CREATE INDEX ON t USING learned_bin (k) WITH (fillfactor = 10);
    CREATE INDEX ON t USING learned_bin (k COLLATE "C") WITH (fillfactor = 10);
    CREATE INDEX ON t USING learned_bin (padded DESC, title) WITH (fillfactor = 10);
    INSERT INTO t SELECT word(i), word(-i), repeat(word(i), 30) FROM generate_series(2001, 5000) i;
    SELECT count(learned_bin_verify(indexrelid, true)) FROM pg_index WHERE indrelid = 't'::regclass;
    SELECT checked_query('SELECT k FROM t ORDER BY k'), checked_query('SELECT k COLLATE "C" FROM t ORDER BY 1', 'Index Scan'),
           checked_query('SELECT padded::text, title FROM t ORDER BY t.padded DESC, title');
    SELECT bool_and(checked_query(format('SELECT k FROM t WHERE k %s %L', sign, word(i))) > 0)
    FROM generate_series(1, 5000, 1000) i, unnest('{=,<=,>=}'::text[]) sign;
    SELECT checked_query('SELECT k FROM t WHERE k = ANY (ARRAY(SELECT word(i) FROM generate_series(4900, 5100) i))') > 100;
    SQL
  is($found, "3\n5000|5000|5000\nt\nt", "$encoding, $locale: the indexes agree with the table");
}

$node->stop_ok;
done_testing;
