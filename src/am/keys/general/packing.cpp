// The methods of GeneralIndex that lay leaves out.
#include "am/keys/general/index.hpp"

namespace learned_bin {

GeneralIndex::Summary GeneralIndex::summarize(Kind kind, std::span<const Entry> entries) const {
  return General::summarize(kind, entries);
}

std::size_t GeneralIndex::longest_fit(Kind kind, std::span<const Entry> entries,
                                      std::size_t percent, Direction from) const {
  return General::longest_fit(kind, entries, percent, from);
}

bool GeneralIndex::fold(std::byte* page, std::span<const Entry> entries, const Summary& summary,
                        Growth growth) const {
  return General::fold(page, entries, summary, growth);
}

bool GeneralIndex::pack(std::byte* page, Kind kind, const Fences& fences,
                        std::span<const Entry> entries) const {
  return General::pack(page, kind, fences, entries);
}

bool GeneralIndex::pack_subset(std::byte* page, const Fences& fences, std::span<Entry> entries,
                               const std::byte* source) const {
  return General::pack_subset(page, fences, entries, source);
}

}  // namespace learned_bin
