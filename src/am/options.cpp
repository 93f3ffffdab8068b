#include "am/server/options.hpp"

namespace learned_bin {
namespace {

constexpr int kDefaultFillfactor = 90;
constexpr int kMinFillfactor = 10;
constexpr int kBfe = static_cast<int>(Kind::kBfeLeaf);

struct ParsedOptions {
  int32 varlena_header;
  int leaf;
  int bins;
  int fillfactor;
  // btree's other options, which are accepted and change nothing.
  bool deduplicate_items;
  double vacuum_cleanup_index_scale_factor;
};

relopt_kind options_kind;

}  // namespace

void register_options() {
  static std::array<relopt_enum_elt_def, 3> leaf_kinds{
      {{"bfe", kBfe}, {"splay", static_cast<int>(Kind::kSplayLeaf)}, {nullptr, 0}}};
  options_kind = add_reloption_kind();
  add_enum_reloption(options_kind, "leaf", "How a leaf arranges its buckets", leaf_kinds.data(),
                     kBfe, R"(Valid values are "bfe" and "splay".)", ShareUpdateExclusiveLock);
  add_int_reloption(options_kind, "bins", "Bins in the directory, or 0 for automatic", 0, 0,
                    Meta::kMaxBins, ShareUpdateExclusiveLock);
  add_int_reloption(options_kind, "fillfactor", "Percentage to which leaves are filled",
                    kDefaultFillfactor, kMinFillfactor, 100, ShareUpdateExclusiveLock);
  add_bool_reloption(options_kind, "deduplicate_items", "Has no effect", true,
                     ShareUpdateExclusiveLock);
  add_real_reloption(options_kind, "vacuum_cleanup_index_scale_factor", "Has no effect", -1, 0,
                     1e10, ShareUpdateExclusiveLock);
}

bytea* parse_options(Datum options, bool validate) {
  const auto field = [](const char* name, relopt_type type, std::size_t offset) {
    relopt_parse_elt element{};
    element.optname = name;
    element.opttype = type;
    element.offset = static_cast<int>(offset);
    return element;
  };
  const std::array fields{
      field("leaf", RELOPT_TYPE_ENUM, offsetof(ParsedOptions, leaf)),
      field("bins", RELOPT_TYPE_INT, offsetof(ParsedOptions, bins)),
      field("fillfactor", RELOPT_TYPE_INT, offsetof(ParsedOptions, fillfactor)),
      field("deduplicate_items", RELOPT_TYPE_BOOL, offsetof(ParsedOptions, deduplicate_items)),
      field("vacuum_cleanup_index_scale_factor", RELOPT_TYPE_REAL,
            offsetof(ParsedOptions, vacuum_cleanup_index_scale_factor))};
  return static_cast<bytea*>(build_reloptions(options, validate, options_kind,
                                              sizeof(ParsedOptions), fields.data(), fields.size()));
}

Options options_of(Relation index) {
  const auto* parsed = reinterpret_cast<const ParsedOptions*>(index->rd_options);
  if (parsed == nullptr) return {Kind::kBfeLeaf, 0, kDefaultFillfactor};
  return {static_cast<Kind>(parsed->leaf), static_cast<std::uint64_t>(parsed->bins),
          static_cast<std::size_t>(parsed->fillfactor)};
}

}  // namespace learned_bin
