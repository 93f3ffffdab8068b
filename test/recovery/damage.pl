# Each kind of damage to each kind of page gives an error with the index, the block and a hint.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Damage qw(%WORK damage_error);
use LearnedDict::Run    qw(leaf_kinds);
use LearnedDict::Specimen;
use List::Util qw(first);
use Test::More;

my ($SMALL, $DEEP) = (3000, 64_000);
my $PAGE_BYTES = $LearnedDict::Specimen::PAGE_BYTES;
my $FAR_BLOCK  = 1_000_000;
my $NOISE      = "\x9b\xe1\x07";
my %KIND       = (node => 0x4c33, bfe => 0x4c44, splay => 0x4c55, free => 0x4c66);

# The offset and pack() format of fields in src/learned_dict/page/. Of a position, the upper half.
my %FIELD = (
  hole_start => [ 12, 'S' ], kind => [ 24, 'S' ], generation => [ 32, 'Q' ], next => [ 40, 'L' ],

  magic      => [ 32,  'L' ], format_version => [ 36,  'L' ], features   => [ 40,  'L' ],
  leaf_kind  => [ 44,  'S' ], leaves         => [ 76,  'L' ], first_free => [ 104, 'L' ],
  bins       => [ 208, 'Q' ], first_slot     => [ 280, 'L' ],

  first_bin => [ 48, 'Q' ],

  node_high    => [ 72, 'Q' ], previous_bucket => [ 80,  'L' ], level      => [ 84,  'S' ],
  children     => [ 86, 'S' ], first_child     => [ 104, 'L' ], second_low => [ 116, 'Q' ],

  low => [ 40, 'Q' ], high => [ 56, 'Q' ],

  bfe_base   => [ 64, 'Q' ], bfe_key_bits => [ 78,  'C' ], bfe_slot_bytes => [ 91,  'C' ],
  bfe_count  => [ 98, 'S' ], bfe_dead     => [ 100, 'S' ], bfe_first_end  => [ 104, 'S' ],

  splay_base  => [ 64, 'Q' ], splay_key_bits => [ 72, 'C' ], splay_slot_bytes => [ 75, 'C' ],
  splay_count => [ 90, 'S' ], splay_dead     => [ 94, 'S' ], splay_first_root => [ 96, 'S' ],
);

sub get ($page, $field) {
  return unpack "x$FIELD{$field}[0] $FIELD{$field}[1]", $page;
}

# These return a change: a function that damages $_, given all the pages and the block of $_.
sub set ($field, $value) {
  return sub (@context) {
    my $bytes = pack $FIELD{$field}[1], ref $value ? $value->(@context) : $value;
    substr $_, $FIELD{$field}[0], length $bytes, $bytes;
  };
}

sub add ($field, $amount) {
  return set($field, sub (@) { get($_, $field) + $amount });
}

sub fill ($from, $length, $pattern) {
  return sub (@) { substr $_, $from, $length, substr($pattern x $length, 0, $length) };
}

sub own_block ($pages, $block) {
  return $block;
}

sub leaf_of ($pages, $key) {
  my $upper_half = ($key ^ 1 << 63) >> 16;
  return first {
    my $page = $pages->[$_];
    get($page, 'kind') == get($pages->[0], 'leaf_kind')
      && get($page, 'low') <= $upper_half
      && $upper_half < get($page, 'high');
  } 1 .. $#$pages;
}

sub bucket_of_bin ($pages, $bin) {
  return unpack 'L', substr $pages->[ get($pages->[0], 'first_slot') ], 64 + 4 * $bin;
}

sub used_leaf ($pages, @) {
  return leaf_of($pages, 2200 << 34);
}

my %BLOCK_OF = (
  'metapage'  => sub ($pages) { 0 },
  'bin table' => sub ($pages) { get($pages->[0], 'first_slot') },
  'node'      => sub ($pages) { bucket_of_bin($pages, 0) },
  'leaf'      => \&used_leaf,
  'free page' => sub ($pages) { get($pages->[0], 'first_free') },
  'file'      => sub ($pages) { 0 },
  'last node' => sub ($pages) { bucket_of_bin($pages, 2031) },
  'low node'  => sub ($pages) {
    my $top = first { get($_, 'kind') == $KIND{node} && get($_, 'level') == 1 }
      map { $pages->[ bucket_of_bin($pages, $_) ] } 0 .. 2031;
    get($top, 'first_child');
  },
);

# A case names the page, the damage, the change and the work that must fail; other work may fail
# or not. The error names that page's block, unless the damage `misleads` to another. A scan that
# does not fail must be right, unless the damage `hides_rows` in a way that only verify can see. A `deep`
# case has a bucket of two levels.
my $ALL = 'scan insert vacuum';

sub cases_for_any_page ($page, $noticed_by) {
  my $misplaced_write = sub ($pages, $) { $_ = $pages->[ leaf_of($pages, 0) ] };
  return (
    [ $page, 'zeros',        fill(0,  $PAGE_BYTES,      "\0"),   $noticed_by ],
    [ $page, 'noise',        fill(24, $PAGE_BYTES - 24, $NOISE), $noticed_by ],
    [ $page, 'another leaf', $misplaced_write,                   $noticed_by ],
  );
}

sub leaf_cases ($leaf) {
  my @common = (
    cases_for_any_page('leaf', $ALL),
    [ 'leaf', 'freed',               set(kind => $KIND{free}), $ALL ],
    [ 'leaf', 'the other kind',      set(kind => $KIND{ $leaf eq 'bfe' ? 'splay' : 'bfe' }), $ALL ],
    [ 'leaf', 'a wrong hole',        add(hole_start => 8),                $ALL ],
    [ 'leaf', 'a raised low fence',  add(low => 1),                       'scan vacuum' ],
    [ 'leaf', 'a lowered low fence', add(low => -1),                      'insert' ],
    [ 'leaf', 'a raised high fence', add(high => 1 << 22),                'insert', 'hides_rows' ],
    [ 'leaf', 'too many entries',    set("${leaf}_count" => 5000),        $ALL ],
    [ 'leaf', 'too wide keys',       set("${leaf}_key_bits" => 200),      $ALL ],
    [ 'leaf', 'slots of no width',   set("${leaf}_slot_bytes" => 0),      $ALL ],
    [ 'leaf', 'all counted dead',    set("${leaf}_dead" => 5000),         $ALL ],
    [ 'leaf', 'one more dead',       add("${leaf}_dead" => 1),            '' ],
    [ 'leaf', 'keys past its fence', add("${leaf}_base" => 1 << 50),      'insert vacuum', 'hides_rows' ],
    [ 'leaf', 'noise in entries',    fill(400, 200, $NOISE),              'vacuum', 'hides_rows' ],
    [ 'leaf', 'noise in its hole',   fill(4000, 8, "\xff"),               '' ],
  );
  return @common, [ 'leaf', 'a bin past its end', set(bfe_first_end => 4000), 'insert vacuum' ]
    if $leaf eq 'bfe';
  my $link_first_node_to_itself = sub (@) {
    substr $_, 160 + get($_, 'splay_slot_bytes'), 3, pack 'a3', pack 'L', 1 << 12 | 1;
  };
  return @common,
    [ 'leaf', 'a root past its end', set(splay_first_root => 4000), 'scan vacuum' ],
    [ 'leaf', 'a lost tree',         set(splay_first_root => 0),    'vacuum', 'hides_rows' ],
    [ 'leaf', 'links in a loop',     $link_first_node_to_itself,    'scan vacuum' ];
}

sub cut_file ($bytes_left) {
  return sub ($pages, $) { @$pages = substr join('', @$pages), 0, $bytes_left->(scalar @$pages) };
}

sub make_own_child (@context) {
  set(level       => 1)->(@context);
  set(first_child => \&own_block)->(@context);
  return;
}

my @STRUCTURE_CASES = (
  cases_for_any_page('metapage', $ALL),
  [ 'metapage', 'a wrong magic number', add(magic => 1),                $ALL ],
  [ 'metapage', 'an unknown version',   set(format_version => 999),     $ALL ],
  [ 'metapage', 'an unknown feature',   set(features => 1 << 31),       $ALL ],
  [ 'metapage', 'too many bins',        set(bins => 1 << 40),           $ALL ],
  [ 'metapage', 'a wrong count',        add(leaves => 1),               $ALL ],
  [ 'metapage', 'a link past the end',  set(first_slot => $FAR_BLOCK),  $ALL ],
  [ 'metapage', 'a leaf listed free',   set(first_free => \&used_leaf), 'insert', 'misleads' ],

  cases_for_any_page('bin table', $ALL),
  [ 'bin table', 'another generation', add(generation => -1),                  $ALL ],
  [ 'bin table', 'other bins',         set(first_bin => 2032),                 $ALL ],
  [ 'bin table', 'links to nothing',   fill(64, 8128, "\0"),                   $ALL ],
  [ 'bin table', 'links past the end', fill(64, 8128, pack('L', $FAR_BLOCK)),  $ALL ],

  cases_for_any_page('node', $ALL),
  [ 'node', 'another generation',   add(generation => -1),              $ALL ],
  [ 'node', 'too many children',    set(children => 406),               $ALL ],
  [ 'node', 'unordered children',   set(second_low => 1 << 47 | 1 << 46), $ALL ],
  [ 'node', 'a child past the end', set(first_child => $FAR_BLOCK),     $ALL ],
  [ 'node', 'a wrong level',        set(level => 1),                    $ALL, 'misleads' ],
  [ 'node', 'a leaf linked twice',  set(first_child => \&used_leaf),    'scan vacuum', 'misleads' ],
  [ 'node', 'a link to itself',     \&make_own_child,                   $ALL, 'misleads' ],
  [ 'node', 'an early end',         add(node_high => -1),               '', 'misleads' ],

  cases_for_any_page('free page', 'insert'),
  [ 'free page', 'a link to itself',    set(next => \&own_block), 'insert' ],
  [ 'free page', 'a link past the end', set(next => $FAR_BLOCK),  'insert', 'misleads' ],

  [ 'file', 'no pages',          cut_file(sub ($) { 0 }),                                 $ALL ],
  [ 'file', 'half its pages',    cut_file(sub ($count) { ($count >> 1) * $PAGE_BYTES }),  $ALL, 'misleads' ],
  [ 'file', 'a torn last page',  cut_file(sub ($count) { $count * $PAGE_BYTES - 100 }),   '',   'misleads' ],

  [ 'low node',  'zeros',           fill(0, $PAGE_BYTES, "\0"),          $ALL, 'deep' ],
  [ 'last node', 'a looping link',  set(previous_bucket => \&own_block), '',   'deep' ],
);

my $specimen = LearnedDict::Specimen->launch;

sub try_case ($leaf, $page, $damage, $change, $noticed_by, @flags) {
  my %is   = map { $_ => 1 } @flags;
  my $name = "$leaf $page with $damage";
  $specimen->create($leaf, $is{deep} ? $DEEP : $SMALL);
  my $warm = $specimen->session;
  $warm->sql($WORK{verify});
  my $block;
  $specimen->rewrite(
    sub ($pages) {
      $block = $BLOCK_OF{$page}->($pages);
      local $_ = $pages->[$block];
      $change->($pages, $block);
      $pages->[$block] = $_ if $page ne 'file';
    });
  my $error = $is{misleads} ? damage_error() : damage_error($block);

  like($warm->error_of($WORK{verify}), $error, "$name: verify with a warm cache");
  my $cold = $specimen->session;
  like($cold->error_of($WORK{verify}), $error, "$name: verify");
  for my $work (qw(scan insert vacuum)) {
    my $or_else =
        $noticed_by =~ /$work/             ? qr/(?!)/
      : $work eq 'scan' && $is{hides_rows} ? qr/\A\z|scan gives|could not read block/
      :                                      qr/\A\z/;
    like($cold->error_of($WORK{$work}), qr/$error|$or_else/, "$name: $work");
  }
  is($cold->error_of($WORK{reindex}), '', "$name: REINDEX mends it");
  return;
}

# The pages are sound, but they and the table disagree.
sub try_rows ($leaf, $damage, $detail, $cause) {
  $specimen->create($leaf, $SMALL);
  my $session = $specimen->session;
  $session->sql($WORK{verify_rows});
  $cause->($session);
  is($session->error_of($WORK{verify}), '', "$leaf, $damage: the pages pass");
  my $error = $session->error_of($WORK{verify_rows});
  like($error, damage_error(), "$leaf, $damage: heapallindexed fails");
  like($error, qr/Row \(\d+,\d+\) of table "specimen" $detail/, "$leaf, $damage: it names a row");
  $session->sql("UPDATE pg_index SET indisunique = false WHERE indexrelid = 'specimen_k'::regclass");
  is($session->error_of($WORK{reindex}), '', "$leaf, $damage: REINDEX mends it");
  return;
}

sub change_leaf_of ($key, $change) {
  $specimen->rewrite(sub ($pages) { $change->() for $pages->[ leaf_of($pages, $key) ] });
  return;
}

for my $leaf (leaf_kinds) {
  try_case($leaf, @$_) for @STRUCTURE_CASES, leaf_cases($leaf);

  try_rows($leaf, 'a lost write', 'has no entry', sub ($session) {
    my $before = $specimen->read_pages;
    $session->sql('INSERT INTO specimen VALUES (12345)');
    $specimen->rewrite(sub ($pages) { @$pages = @$before });
  });
  try_rows($leaf, 'keys off by one', 'has no entry', sub ($) {
    change_leaf_of(2800 << 34, add("${leaf}_base" => 1));
  });
  try_rows($leaf, 'a live row marked dead', 'is live, but marked dead', sub ($) {
    change_leaf_of(2800 << 34, sub {
      vec($_, 8 * ($leaf eq 'bfe' ? 360 : 160) + get($_, "${leaf}_key_bits"), 1) = 1;
      add("${leaf}_dead" => 1)->();
    });
  });
  try_rows($leaf, 'a duplicate in a unique index', 'shares its key', sub ($session) {
    $session->sql("UPDATE pg_index SET indisunique = true WHERE indexrelid = 'specimen_k'::regclass");
  });
}

$specimen->node->stop_ok;
done_testing;
