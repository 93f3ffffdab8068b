# What the tests of damage do to a damaged specimen, and the error that they expect.
package LearnedDict::Damage;

use strict;
use warnings;
use experimental 'signatures';

use Exporter qw(import);

our @EXPORT_OK = qw(%WORK damage_error long_entry_error);

# Only a scan uses the index to find its rows. The insert splits the leaf of key 2200 << 34 twice.
our %WORK = (
  scan   => "SELECT compare_scans('specimen_k', '{forward, backward}')",
  insert => 'INSERT INTO specimen SELECT (2200::bigint << 34) + 100 + n FROM generate_series(1, 4500) n',
  vacuum => 'DELETE FROM specimen WHERE (k >> 34) % 7 = 0 OR k >> 34 BETWEEN 2300 AND 2900; VACUUM specimen',
  verify => "SELECT learned_bin_verify('specimen_k')",
  verify_rows => "SELECT learned_bin_verify('specimen_k', heapallindexed => true)",
  reindex     => <<~'SQL',
    REINDEX INDEX specimen_k;
    SELECT compare_scans('specimen_k', '{forward}'), learned_bin_verify('specimen_k', true)
    SQL
);

sub damage_error ($block = '\d+') {
  return qr{ERROR:\ +index\ "specimen_k"\ (is\ damaged|has\ an\ unknown\ format)\ at\ block\ $block\n
            DETAIL:.*\nHINT:.*REINDEX}x;
}

# Such an entry is read far from its page.
sub long_entry_error () {
  return qr{ERROR: +index "specimen_k" is damaged\nDETAIL: +A long entry is malformed.\nHINT:.*REINDEX};
}

1;
