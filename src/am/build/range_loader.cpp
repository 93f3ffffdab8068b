#include "am/build/range_loader.hpp"

#include "am/build/load_runs.hpp"

namespace learned_bin {
namespace {

// Keeps leaves in a temporary file, for the leader to add to the index.
class FiledLeaves final : public LeafTaker<GeneralIndex> {
 public:
  explicit FiledLeaves(RunFile& file) : file_(file), pages_(allocate_bytes(kBatch * kPageBytes)) {}

  std::byte* blank_page() override {
    std::byte* const page = pages_ + count_ * kPageBytes;
    PageInit(as_server_page(page), kPageBytes, 0);
    return page;
  }
  void take(const general::Position& /*low*/, std::span<const general::Entry> /*all*/) override {
    if (++count_ == kBatch) flush();
  }

  const SortedRun& flush() {
    file_.append(leaves_, {pages_, count_, count_ * kPageBytes});
    count_ = 0;
    return leaves_;
  }

 private:
  static constexpr std::size_t kBatch = 16;

  RunFile& file_;
  std::byte* pages_;
  std::size_t count_ = 0;
  SortedRun leaves_{};
};

}  // namespace

SortedRun load_range(Relation table, const GeneralIndex& index, bool is_unique,
                     const KeyRanges& ranges, std::size_t range, std::span<const SortedRun> runs,
                     std::size_t memory_bytes, RunFile& file) {
  FiledLeaves leaves(file);
  LeafCutter<GeneralIndex> cutter(index, leaves, ranges.start_of(index, range));
  load_runs(table, index, is_unique, 0, runs, memory_bytes, cutter, [](std::size_t) {});
  cutter.cut_at(ranges.start_of(index, range + 1));
  return leaves.flush();
}

}  // namespace learned_bin
