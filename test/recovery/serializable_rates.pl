# Two SERIALIZABLE transactions each look for absent keys and insert one. They must fail if each
# inserts what the other looked for, and otherwise about as seldom as with btree.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds repeats);
use Test::More;

my $PAIRS = repeats(250, 1000);
my $node  = LearnedDict::Node->launch('primary', synchronous_commit => 'off');
my @sides = ($node->session, $node->session);

# Each side looks for `width` keys from its entry of @$reads on, and inserts its entry of @$writes.
sub fails ($table, $width, $reads, $writes) {
  for my $side (0, 1) {
    my $condition = $width == 1 ? "k = $reads->[$side]"
      : "k BETWEEN $reads->[$side] AND $reads->[$side] + $width - 1";
    my $query = "SELECT k FROM $table WHERE $condition";
    $sides[$side]->sql(
      "BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT force_plan('${table}_k', 'index_only', '$query'); $query");
  }
  my $errors = join '', map { $sides[$_]->error_of("INSERT INTO $table VALUES ($writes->[$_]); COMMIT") } 0, 1;
  die $errors if $errors ne '' && $errors !~ /could not serialize/;
  return $errors ne '' ? 1 : 0;
}

sub false_failures ($table, $width) {
  srand $width;
  return scalar grep {
    my @keys = map { 2 * int(rand 30_000) + 1 } 0, 1;
    fails($table, $width, \@keys, \@keys);
  } 1 .. $PAIRS;
}

for my $table ('btree', leaf_kinds) {
  my $method = $table eq 'btree' ? 'btree (k)' : "learned_bin (k) WITH (leaf = $table)";
  $node->sql(<<~"SQL");
    CREATE TABLE $table AS SELECT 2 * generate_series(1, 30000)::int8 k;
    CREATE INDEX ${table}_k ON $table USING $method;
    VACUUM $table
    SQL
}

for my $width (1, 20) {
  my $with_btree = false_failures('btree', $width);
  for my $leaf (leaf_kinds) {
    cmp_ok(false_failures($leaf, $width), '<=', 1.5 * $with_btree + 1, "$leaf, width $width: few false failures");
  }
}

# A leaf of two to four blocks of 256 keys is still too much to lock for a short range.
for my $leaf (leaf_kinds) {
  my $table = "short_$leaf";
  $node->sql("CREATE TABLE $table AS SELECT 2 * generate_series(1, 30000)::int8 k; VACUUM $table");
  my $leaf_width = 0;
  for (my $fillfactor = 10; $leaf_width < 600; $fillfactor += 5) {
    $node->sql(<<~"SQL");
      DROP INDEX IF EXISTS ${table}_k;
      CREATE INDEX ${table}_k ON $table USING learned_bin (k) WITH (leaf = $leaf, fillfactor = $fillfactor)
      SQL
    $leaf_width = $node->stat_of("${table}_k", '60000 / leaves');
  }
  cmp_ok($leaf_width, '<', 1000, "$leaf: the leaves are short");
  my $failed = grep {
    my @keys = (512 * $_ + 101, 512 * $_ + 357);
    fails($table, 20, \@keys, \@keys);
  } 1 .. 20;
  is($failed, 0, "$leaf: ranges in neighbouring blocks of a short leaf do not conflict");
}

for my $table (map { ($_, "short_$_") } leaf_kinds) {
  srand 1;
  my $missed = grep {
    my $width = int 2**rand 14;
    my @reads = map { int(rand 70_000) - 5000 } 0, 1;
    my @writes = map { $_ + (0, $width - 1, int rand $width)[ rand 3 ] } reverse @reads;
    !fails($table, $width, \@reads, \@writes);
  } 1 .. $PAIRS / 2;
  is($missed, 0, "$table: every write skew fails");
}

$node->stop_ok;
done_testing;
