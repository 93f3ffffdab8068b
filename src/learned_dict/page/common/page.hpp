// What every page starts with.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace learned_dict::page {

inline constexpr std::size_t kPageBytes = 8192;

using BlockNumber = std::uint32_t;
inline constexpr BlockNumber kMetaBlock = 0;
inline constexpr BlockNumber kNoBlock = 0;  // nothing links to the metapage

// Far apart, so that neither zeros nor a flipped bit make one kind into another.
enum class Kind : std::uint16_t {
  kMeta = 0x4c11,
  kBinTable = 0x4c22,
  kNode = 0x4c33,
  kBfeLeaf = 0x4c44,
  kSplayLeaf = 0x4c55,
  kFree = 0x4c66,
};

constexpr bool is_leaf(Kind kind) noexcept {
  return kind == Kind::kBfeLeaf || kind == Kind::kSplayLeaf;
}

// Zeros on any page but a leaf, and throughout format version 1. Either field moves a bound of the
// hole, so a release that knows neither refuses the page.
struct LeafForm {
  // Entries that were removed and still take their place. Each is flagged dead, and noted in a map.
  std::uint16_t gone : 15;
  std::uint16_t tagged_tail : 1;

  [[nodiscard]] bool in_version_1() const noexcept { return gone == 0 && tagged_tail == 0; }
};

struct PageHead {
  // The first 24 bytes are the server's page header, of which only the hole's bounds are set here.
  // The hole holds zeros, as it does after the server replays a change.
  std::array<std::byte, 12> host_front;
  std::uint16_t hole_start;
  std::uint16_t hole_end;
  std::array<std::byte, 8> host_back;

  Kind kind;
  LeafForm form;
  // Rises whenever the block is laid out anew, through freeing and reuse too. While it stands, no
  // entry has left the page or changed its slot.
  std::uint32_t version;
};
static_assert(sizeof(PageHead) == 32);

// Pages are 8-byte aligned and hold plain data only.
template <class Head>
Head& view(std::byte* page) noexcept {
  return *reinterpret_cast<Head*>(page);
}

template <class Head>
const Head& view(const std::byte* page) noexcept {
  return *reinterpret_cast<const Head*>(page);
}

inline Kind kind_of(const std::byte* page) noexcept {
  return view<PageHead>(page).kind;
}

// Starts a page over as a zeroed Head followed by the hole.
template <class Head>
Head& reset(std::byte* page, Kind kind) noexcept {
  std::memset(page + sizeof(PageHead), 0, kPageBytes - sizeof(PageHead));
  auto& head = view<PageHead>(page);
  head.hole_start = sizeof(Head);
  head.hole_end = kPageBytes;
  head.kind = kind;
  head.form = {};
  ++head.version;
  return view<Head>(page);
}

inline bool has_hole(const PageHead& head, std::size_t start, std::size_t end) noexcept {
  return head.hole_start == start && head.hole_end == end && start <= end && end <= kPageBytes;
}

// Takes a page whose hole bounds have been checked.
inline bool hole_is_zero(const std::byte* page) noexcept {
  const auto& head = view<PageHead>(page);
  return std::all_of(page + head.hole_start, page + head.hole_end,
                     [](std::byte byte) { return byte == std::byte{0}; });
}

// A run of bytes that a change wrote.
struct Patch {
  std::uint16_t offset;
  std::uint16_t length;
};

struct Patches {
  std::array<Patch, 5> runs{};
  std::size_t count = 0;

  void add(std::size_t offset, std::size_t length) noexcept {
    assert(count < runs.size() && offset + length <= kPageBytes);
    runs[count++] = {static_cast<std::uint16_t>(offset), static_cast<std::uint16_t>(length)};
  }
};

// The pages that are not leaves lie on lists, so that every block is accounted for.
struct ListedHead {
  PageHead page;
  std::uint64_t generation;  // of the directory that the page is or was part of; 0 if none
  BlockNumber next;
  std::uint32_t reserved;
};
static_assert(sizeof(ListedHead) == 48);

}  // namespace learned_dict::page
