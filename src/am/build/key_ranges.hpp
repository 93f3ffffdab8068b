// Dividing a build's general keys among its processes.
#pragma once

#include "am/build/sorted_runs.hpp"

namespace learned_bin {

// Ranges of about one size. Equal keys are in the same one, so each can be checked for duplicates
// alone. It holds no pointer, and may lie in shared memory.
class KeyRanges {
 public:
  // With more, the leader could not write their leaves any sooner.
  static constexpr std::size_t kMost = 8;

  // Where in a run each range starts, and the last ends.
  using Cuts = std::array<std::uint64_t, kMost + 1>;

  // Takes runs in files. Few distinct keys make fewer ranges than are wanted.
  void choose(const GeneralIndex& index, std::span<const SortedRun> runs, std::size_t wanted);

  [[nodiscard]] std::size_t count() const { return count_; }
  // Of a range, or of the end.
  [[nodiscard]] general::Position start_of(const GeneralIndex& index, std::size_t range) const;
  [[nodiscard]] Cuts cuts_of(const GeneralIndex& index, const SortedRun& run) const;

 private:
  std::size_t count_;
  // For each range, a record with its least key.
  std::array<std::array<std::byte, general::Record::kMaxBytes + kFieldSlack>, kMost> firsts_;
};

}  // namespace learned_bin
