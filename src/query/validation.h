// The values of a query as the engine needs them, or INVALID_ARGUMENT. `what` names one for the message.
#pragma once

#include <set>

#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::query {

using KeySet = std::set<std::string, std::less<>>;

StatusOr<std::string> ValidKey(std::string_view text, std::string_view what);
StatusOr<KeySet> ValidKeys(std::span<const std::string> texts, std::string_view what);
StatusOr<TimeRange> ValidRange(TimeRange range);
StatusOr<Nearness> ValidNearness(Nearness within);
StatusOr<CloneRule> ValidRule(CloneRule rule);
Status CheckInterval(Micros interval);
Status CheckHopRule(const HopRule& rule);
Status CheckAmount(double value, std::string_view what);

// Whose property `name` is, or whose key if it is empty. A name that nothing has is most likely mistyped, and would
// quietly give an empty answer.
StatusOr<Owner> ValidOwner(std::optional<Owner> given, const std::string& name, const KnownProperties& known,
                           const graphstore::Catalogue& catalogue, std::string_view what);

// Parses the conditions and resolves their owners. A value that cannot match the kind of its property is an error.
StatusOr<Conditions> ValidConditions(std::span<const std::string> texts, Shard& shard,
                                     const graphstore::Catalogue& catalogue, QueryContext& context);

// Conditions that leave out the edges at these locations.
StatusOr<Conditions> Avoiding(std::span<const std::string> locations);

}  // namespace past::query
