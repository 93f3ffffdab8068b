# A plan node that pauses on a standby stays right while the primary vacuums away the entries that it
# has copied, and then reuses their rows' places. Replay does not wait for a pin on a leaf.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Variant qw(variants);
use Test::More;

my @QUERIES = (
  [ Aggregate => 'SELECT k, max(k) FROM %s GROUP BY k ORDER BY k' ],
  [ Aggregate => 'SELECT k / 2, sum(k) FROM %s GROUP BY 1' ],
  [ Count    => 'SELECT k, count(*) FROM %s GROUP BY k ORDER BY k' ],
  [ Distinct => 'SELECT DISTINCT k FROM %s ORDER BY k' ],
  [ Join     => 'SELECT p, k FROM probes LEFT JOIN %s ON k = p' ],
  [ Join     => 'SELECT p, v FROM probes LEFT JOIN %s ON k = p' ]);

my @variants = grep { $_->shape =~ /int8|covering|noted/ } variants('bfe covering');

my $primary = LearnedDict::Node->launch('primary');
$primary->add_node_checks;
my $standby = $primary->launch_standby('standby');
$primary->sql('CREATE TABLE probes AS SELECT generate_series(0, 70) AS p; ANALYZE probes');

for my $variant (@variants) {
  # The first keys stay, on pages of their own, so that no paused node pins a page that replay wants.
  $primary->sql(<<~"SQL");
    CREATE TABLE $variant (k bigint, v int @{[ $variant->more_columns ]})
      WITH (fillfactor = 10, vacuum_truncate = off);
    INSERT INTO $variant SELECT n / 100, n FROM generate_series(0, 5999) n;
    CREATE INDEX ${variant}_k ON $variant @{[ $variant->using ]};
    VACUUM (FREEZE, ANALYZE) $variant;
    DELETE FROM $variant WHERE k BETWEEN 5 AND 50 AND (k % 2 = 0 OR v % 3 = 0)
    SQL
  $standby->catch_up;

  my %paused;
  for my $stage ('vacuumed', 'refilled') {
    for (@QUERIES) {
      my ($node, $query) = ($_->[0], sprintf $_->[1], $variant);
      $paused{$stage}{$query} = $standby->session;
      $paused{$stage}{$query}->sql('BEGIN ISOLATION LEVEL REPEATABLE READ;'
          . "CALL open_node_cursor('$node', '$query'); CALL fetch_from_node('2')");
    }
  }
  for my $stage ('vacuumed', 'refilled') {
    $primary->sql($stage eq 'vacuumed'
      ? "VACUUM $variant"
      : "INSERT INTO $variant SELECT n % 70, -n FROM generate_series(1, 3000) n");
    $standby->catch_up;
    for my $query (sort keys %{ $paused{$stage} }) {
      is_deeply([ $paused{$stage}{$query}->attempt('SELECT cursor_faults(); COMMIT') ],
        [ 0, '' ], "$stage: $query");
    }
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
