# A leaf kind and a shape of key. Every table has a bigint k from which its other key columns
# follow, so the same writes serve all shapes. As a string, a variant is a name for its table.
package LearnedDict::Variant;

use strict;
use warnings;
use experimental 'signatures';
use overload '""' => \&name, fallback => 1;

use Carp             qw(croak);
use Exporter         qw(import);
use LearnedDict::Run qw(leaf_kinds quick_or_soak);

our @EXPORT_OK = qw(teams variants);

my %COLUMN = (
  a => 'smallint[] GENERATED ALWAYS AS (ARRAY[group_of(k), 7::smallint]) STORED',
  c => q{uuid DEFAULT 'c0c1c2c3-c4c5-c6c7-c8c9-cacbcccdcecf'},
  g => 'smallint GENERATED ALWAYS AS (group_of(k)) STORED',
  n => 'numeric GENERATED ALWAYS AS (as_numeric(k)) STORED',
  p => 'text DEFAULT filler(400)',
  s => 'text COLLATE english GENERATED ALWAYS AS (as_text(k)) STORED',
  u => 'uuid GENERATED ALWAYS AS (as_uuid(k)) STORED',
  w => 'integer GENERATED ALWAYS AS (hashint8(k) % 1000) STORED',
  x => 'text GENERATED ALWAYS AS (note_on(k)) STORED',
  z => q{text COLLATE czech GENERATED ALWAYS AS (('{cena,hrad,chata}'::text[])[group_of(k) + 1]) STORED});

# The fences of `long` take about 100 bytes and those of `bulky` 400, so their nodes fill early.
my @WIDE    = qw(covering uuid grouped long);
my @GENERAL = qw(noted text numeric czech array bulky);
my @SHAPES  = ('int8', @WIDE, @GENERAL);
my %FAMILY  = (int8 => 'narrow', (map { $_ => 'wide' } @WIDE), map { $_ => 'general' } @GENERAL);
my %KEYS    = (
  int8     => '(k)',
  covering => '(k) INCLUDE (w)',
  uuid     => '(u)',
  grouped  => '(g, k)',
  long     => '(g, c, c, c, c, c, k DESC, u) INCLUDE (w)',
  noted    => '(k) INCLUDE (x)',
  text     => '(s)',
  numeric  => '(n)',
  czech    => '(z, k)',
  array    => '(a, k)',
  bulky    => '(g, p, k DESC) INCLUDE (x)');

# The column that stands in for k where an index lacks that, and the function that gives it.
my %STAND_IN = (uuid => [qw(u as_uuid)], text => [qw(s as_text)], numeric => [qw(n as_numeric)]);

sub new ($class, $leaf, $shape) {
  croak "no shape of key is called $shape" unless $KEYS{$shape};
  return bless { leaf => $leaf, shape => $shape }, $class;
}

# A soak tries every shape with each leaf kind. The quick form tries int8 with each, and of the rest
# only these, given as "leaf shape". LEARNED_DICT_FAMILY, narrow, wide or general, leaves out the
# others. The general family has no splay leaves.
sub variants (@quick) {
  my @all;
  for my $shape (@{ quick_or_soak(['int8'], \@SHAPES) }) {
    push @all, map { __PACKAGE__->new($_, $shape) } leaf_kinds;
  }
  push @all, map { __PACKAGE__->new(split) } @quick if quick_or_soak(1, 0);
  my %is_run = map { $_ => 1 } leaf_kinds;
  my $family = $ENV{LEARNED_DICT_FAMILY};
  return grep { $is_run{ $_->leaf } && $_->family eq ($family || $_->family) }
    grep { $_->leaf eq 'bfe' || $_->family ne 'general' } @all;
}

# Those to put under load together. Spread over all of a soak's, clients would seldom meet.
sub teams (@variants) {
  return [@variants] if quick_or_soak(1, 0);
  my @teams;
  push @teams, [ splice @variants, 0, 2 ] while @variants;
  return @teams;
}

sub leaf ($self) {
  return $self->{leaf};
}

sub shape ($self) {
  return $self->{shape};
}

sub family ($self) {
  return $FAMILY{ $self->{shape} };
}

sub is_narrow ($self) {
  return $self->family eq 'narrow';
}

sub is_wide ($self) {
  return $self->family eq 'wide';
}

sub name ($self, @) {
  return $self->is_narrow ? $self->{leaf} : "$self->{leaf}_$self->{shape}";
}

# What CREATE TABLE needs after the table's own columns.
sub more_columns ($self) {
  return join '', map { ", $_ $COLUMN{$_}" } grep { $KEYS{ $self->{shape} } =~ /\b$_\b/ } sort keys %COLUMN;
}

# What CREATE INDEX needs after the table's name.
sub using ($self, $options = '', $nulls = '') {
  my $all_options = join ', ', "leaf = $self->{leaf}", $options || ();
  return "USING learned_bin $KEYS{ $self->{shape} } $nulls WITH ($all_options)";
}

sub create_indexed ($self, $table, $rows, $options) {
  return sprintf 'CALL create_indexed(\'%s\', %d, \'leaf = %s, %s\', $$%s$$, \'%s\');',
    $table, $rows, $self->{leaf}, $options, $self->more_columns, $KEYS{ $self->{shape} };
}

# These two give conditions on k in a form that the index can search for.
sub between ($self, $low, $high) {
  my ($column, $function) = @{ $STAND_IN{ $self->{shape} } // return "k BETWEEN $low AND $high" };
  return "$column BETWEEN $function($low) AND $function($high)";
}

sub is_null ($self) {
  return ($STAND_IN{ $self->{shape} } // ['k'])->[0] . ' IS NULL';
}

1;
