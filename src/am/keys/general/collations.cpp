#include "am/keys/general/collations.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "mb/pg_wchar.h"
#include "utils/varlena.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

namespace general = page::general;

struct KnownCollation {
  Oid collation;
  KnownCollation* next;
  general::Weights weights;
};

KnownCollation* known_collations = nullptr;

general::Encoding database_encoding() {
  general::Encoding encoding{{}, GetDatabaseEncoding() == PG_UTF8};
  for (std::size_t first = 0; first < encoding.lengths.size(); ++first) {
    const std::array<char, 2> character{static_cast<char>(first), 0};
    encoding.lengths[first] = static_cast<std::uint8_t>(
        std::clamp(pg_encoding_mblen(GetDatabaseEncoding(), character.data()), 1, 4));
  }
  return encoding;
}

void* allocate_for_session(void* /*owner*/, std::size_t bytes) {
  return MemoryContextAlloc(TopMemoryContext, bytes);
}

int compare_known(const void* known, general::Bytes a, general::Bytes b) {
  return compare_collated(a, b, static_cast<const KnownCollation*>(known)->collation);
}

}  // namespace

general::Weights& weights_of(Oid collation) {
  for (KnownCollation* known = known_collations; known != nullptr; known = known->next) {
    if (known->collation == collation) return known->weights;
  }
  // The server looks a collation up when it first needs it, and then keeps it.
  varstr_cmp("a", 1, "b", 1, collation);
  void* const memory = allocate_for_session(nullptr, sizeof(KnownCollation));
  known_collations = new (memory) KnownCollation{
      collation, known_collations,
      general::Weights(database_encoding(), compare_known, memory, allocate_for_session, nullptr)};
  return known_collations->weights;
}

int compare_collated(general::Bytes a, general::Bytes b, Oid collation) {
  const int order =
      varstr_cmp(reinterpret_cast<const char*>(a.data()), static_cast<int>(a.size()),
                 reinterpret_cast<const char*>(b.data()), static_cast<int>(b.size()), collation);
  return static_cast<int>(order > 0) - static_cast<int>(order < 0);
}

}  // namespace learned_bin
