# A connection that stays open. Unlike the server's BackgroundPsql, it is the same in every version,
# can leave a statement running, and survives the loss of its backend.
package LearnedDict::Session;

use strict;
use warnings;
use experimental 'signatures';

use Carp             qw(croak);
use IPC::Run         ();
use LearnedDict::Run qw(wait_for);
use List::Util       qw(max);

my $END_MARK = "end of reply\n";

sub new ($class, $node) {
  my $self = bless { node => $node, input => '', output => '', errors => '' }, $class;
  $self->{psql} =
    IPC::Run::start([ $node->installed_command('psql'), '-XAtq', '-d', $node->connstr('postgres') ],
    \$self->{input}, \$self->{output}, \$self->{errors});
  $self->{pid} = $self->sql('SELECT pg_backend_pid()');
  return $self;
}

sub pid ($self) {
  return $self->{pid};
}

sub begin_statement ($self, $sql) {
  local $SIG{PIPE} = 'IGNORE';
  $self->{statement} = $sql;
  $self->{input} .= "$sql;\n\\echo $END_MARK\\warn $END_MARK";
  $self->{psql}->pump_nb while length $self->{input} && $self->{psql}->pumpable;
  return;
}

# Reads what psql has written. psql exits if it loses its backend.
sub _has_replied ($self) {
  $self->{psql}->pump_nb if $self->{psql}->pumpable;
  return !$self->{psql}->pumpable
    || 2 == grep { index($_, $END_MARK) >= 0 } @$self{qw(output errors)};
}

# Returns the statement's output and its messages.
sub reply ($self) {
  wait_for("the end of: $self->{statement}", sub { $self->_has_replied });
  my @reply = map { s/\n?\Q$END_MARK\E//r } @$self{qw(output errors)};
  $self->{output} = $self->{errors} = '';
  return @reply;
}

sub attempt ($self, $sql) {
  $self->begin_statement($sql);
  return $self->reply;
}

sub error_of ($self, $sql) {
  return ($self->attempt($sql))[1];
}

sub sql ($self, $sql) {
  $self->begin_statement($sql);
  return $self->_output;
}

sub _output ($self) {
  my ($output, $errors) = $self->reply;
  croak "$errors\nin: $self->{statement}" if $errors ne '';
  return $output;
}

sub wait_until_blocked ($self) {
  $self->{node}->wait_until("cardinality(pg_blocking_pids($self->{pid})) > 0");
  return;
}

# True if valgrind or a sanitizer makes the backend's size and speed meaningless.
sub is_instrumented ($self) {
  return $self->_process_file('maps') =~ /vgpreload|libasan|libtsan|libclang_rt/
    || $self->sql(q{SELECT setting ~ 'sanitize' FROM pg_config WHERE name = 'CFLAGS'}) eq 't';
}

# Returns the output, and the most private memory that the backend was seen to have, in megabytes.
sub sql_with_peak_memory ($self, $sql) {
  my $kilobytes = 0;
  $self->begin_statement($sql);
  wait_for(
    "the end of: $sql",
    sub {
      $kilobytes = max($kilobytes, $self->_process_file('status') =~ /^RssAnon:\s*(\d+)/m);
      return $self->_has_replied;
    });
  croak 'the kernel reports no private memory' if $kilobytes == 0;
  return ($self->_output, $kilobytes / 1024);
}

# What the backend still has of a failed statement: an empty string if nothing.
sub leftovers ($self) {
  my @open_files = grep { /pgsql_tmp/ } map { readlink($_) // '' } glob "/proc/$self->{pid}/fd/*";
  return join "\n", @open_files, grep { $_ ne '' } $self->sql('SELECT leftovers()');
}

sub _process_file ($self, $name) {
  open my $file, '<', "/proc/$self->{pid}/$name" or croak "/proc/$self->{pid}/$name: $!";
  local $/;
  return scalar <$file>;
}

sub DESTROY ($self) {
  local ($?, $@);
  return if ${^GLOBAL_PHASE} eq 'DESTRUCT';
  eval { $self->{psql}->signal('TERM'); $self->{psql}->finish };
  return;
}

1;
