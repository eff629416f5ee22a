// Distances between anchors by the oracle: the least estimate over their terminals, which keeps the oracle's bound.
#pragma once

#include "roads/roads.h"

namespace past::roads {

// Looks pairs up as Oracle::LookUp does, wherever the shards are.
using OracleCall = std::function<void(std::span<const VertexPair> pairs, std::span<float> metres)>;

// The length of a pair for which the oracle had no answer.
constexpr Millimetres kNotEstimated = ~Millimetres{0};

// With one call of `oracle`. A pair without a route gets kNoRoute.
void EstimateAll(const Profile& profile, std::span<const Anchor> from, std::span<const Anchor> to,
                 const OracleCall& oracle, std::span<Millimetres> lengths);

// By the oracle in the roads' own file. Nothing if that has no answer.
std::optional<Millimetres> EstimateOne(const Roads& roads, const Anchor& from, const Anchor& to);

}  // namespace past::roads
