// A rule as it is stored: checked, in a canonical form, and encoded.
#pragma once

#include "model/rules.h"
#include "query/validation.h"

namespace past::rules {

constexpr size_t kMaxRuleObjects = 4'000'000;

struct Definition {
  Rule rule;
  std::vector<std::string> where;
  std::vector<std::string> groups;  // If given, only the objects that they have when an edge is looked at.
  bool is_watch = false;  // Its objects then raise sightings wherever they are, and do not limit its other alerts.
  std::string secret;     // Of its webhook.
};

// INVALID_ARGUMENT for a mistake in anything but the name and the webhook. It trims and sorts the keys, fills in
// defaults, and makes each condition name its owner, by what the graph in `shard` has.
Status Normalize(Definition& definition, query::Shard& shard, const graphstore::Catalogue& catalogue,
                 query::QueryContext& context);

std::string EncodeDefinition(const Definition& definition);
StatusOr<Definition> DecodeDefinition(std::string_view bytes);

}  // namespace past::rules
