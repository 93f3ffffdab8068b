# VACUUM packs a leaf anew when that costs no more log, and otherwise notes which entries are gone.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Variant qw(variants);
use Test::More;

my $node = LearnedDict::Node->launch('node', checkpoint_timeout => '1d');

# Deletes a few rows, and counts the changed leaves that then have gone entries. A leaf of long keys
# may lose no row, and keep its earlier ones.
sub thinned_leaves ($table, $share, $before_vacuum = '') {
  my $with_gone_entries = <<~"SQL";
    SELECT substr(page, 25) AS past_header
    FROM generate_series(1, pg_relation_size('${table}_k') / 8192 - 1) block,
         get_raw_page('${table}_k', block) page
    WHERE get_byte(page, 26) > 0
    SQL
  $node->sql("CREATE TABLE ${table}_before_$share AS $with_gone_entries");
  $node->sql("DELETE FROM $table WHERE abs(hashint8(k) % 40) = $share; $before_vacuum;
    VACUUM (INDEX_CLEANUP ON) $table");
  return $node->sql("SELECT count(*) FROM ($with_gone_entries EXCEPT TABLE ${table}_before_$share) changed");
}

# A wide splay leaf never has gone entries.
my @tables = grep { $_->leaf eq 'bfe' || $_->is_narrow } variants('bfe uuid', 'bfe text');
for my $table (@tables) {
  $node->sql($table->create_indexed($table, 20_000, 'fillfactor = 80'));
  cmp_ok(thinned_leaves($table, 0), '>', 0, "$table: leaves logged since the checkpoint stay as they lie");
  is(thinned_leaves($table, 1, 'CHECKPOINT'), 0, "$table: after one, they are packed");
  cmp_ok(thinned_leaves($table, 2), '>', 0, "$table: but only once");
}
$node->crash_and_recover;
for my $table (@tables) {
  $node->index_ok("${table}_k", "$table: the index is sound after a crash");
  $node->sql("ALTER TABLE $table SET UNLOGGED");
  is(thinned_leaves($table, 3), 0, "$table: unlogged leaves are always packed");
  $node->index_ok("${table}_k", "$table: and sound");
}

$node->stop_ok;
done_testing;
