# The index of stored/specimen.sql, as a file that a test can rewrite under a running server.
package LearnedDict::Specimen;

use strict;
use warnings;
use experimental 'signatures';

use Carp           qw(croak);
use File::Basename qw(dirname);
use LearnedDict::Node;
use LearnedDict::Run        qw(wait_for);
use LearnedDict::Variant    ();
use PostgreSQL::Test::Utils qw(slurp_file system_or_bail);

our $PAGE_BYTES = 8192;
our $STORED     = dirname(__FILE__) . '/../../stored';

# The server has no checksums, so that changed bytes reach the index, and so few buffers that
# reading a small table pushes the index out.
sub launch ($class) {
  my $node = LearnedDict::Node->launch('specimens', shared_buffers => '2MB');
  $node->sql(<<~'SQL');
    CREATE EXTENSION pg_prewarm;
    CREATE TABLE ballast WITH (fillfactor = 10) AS SELECT repeat('x', 900) FROM generate_series(1, 600)
    SQL
  $node->stop;
  system_or_bail('pg_checksums', '--disable', '--no-sync', $node->data_dir);
  $node->start;
  my $self = bless { node => $node }, $class;
  $self->{keeper} = $self->session;
  return $self;
}

sub node ($self) {
  return $self->{node};
}

# One that has no directory cached, and in which an endless loop is an error.
sub session ($self) {
  my $session = $self->{node}->session;
  my $seconds = $ENV{PG_TEST_TIMEOUT_DEFAULT} // 180;
  $session->sql("SET statement_timeout = '@{[ $seconds / 2 ]}s'; SET client_min_messages = warning");
  return $session;
}

# The specimen's wide keys are its own, so that the stored ones stay as they are.
sub variants (@quick) {
  return grep { $_->shape =~ /int8|long/ } LearnedDict::Variant::variants(map { "$_ long" } @quick);
}

# Its keys of the general family are its own too.
sub general_variants () {
  return grep { $_->shape eq 'bulky' } LearnedDict::Variant::variants('bfe bulky');
}

sub create ($self, $variant, $rows) {
  my %variables = (leaf => $variant->leaf, wide => $variant->is_wide ? 'on' : 'off', rows => $rows);
  $variables{general} = 'on' if $variant->family eq 'general';
  $self->{keeper}->sql(
    join '',
    "DROP TABLE IF EXISTS specimen;\n\\unset general\n",
    (map { "\\set $_ $variables{$_}\n" } keys %variables),
    slurp_file("$STORED/specimen.sql"));
  return;
}

# Also leaves no page of the index in shared buffers, so that the server reads what is written next.
sub read_pages ($self) {
  wait_for(
    'the index to leave shared buffers',
    sub {
      $self->{keeper}->sql(<<~'SQL') eq '0';
        SELECT FROM pg_prewarm('ballast');
        SELECT count(*) FROM pg_buffercache WHERE relfilenode = pg_relation_filenode('specimen_k')
        SQL
    });
  return [ unpack "(a$PAGE_BYTES)*", slurp_file($self->{node}->file_of('specimen_k')) ];
}

# Calls $change with an array of the pages, and makes what it leaves there the index.
sub rewrite ($self, $change) {
  my $pages = $self->read_pages;
  $change->($pages);
  open my $file, '>:raw', $self->{node}->file_of('specimen_k')
    or croak "cannot open the index: $!";
  print {$file} @$pages;
  close $file or croak "cannot write the index: $!";
  return;
}

1;
