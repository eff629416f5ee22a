// Finds jams by the hops that have ended, in intervals of any age.
#pragma once

#include <functional>
#include <optional>

#include "graphstore/change_log.h"
#include "query/shard/kernels.h"
#include "traffic/live/incidents.h"

namespace past::traffic {

// Gives `take` the congested links of each interval that edges of those minutes touch, oldest first. An interval's
// density only grows as its hops come in, so there is no need to wait for the rest.
//
// Without a threshold, each link's is learned from those intervals and the hour before. The platoons of a signal make
// short intervals look congested, so they are then joined to five minutes or more.
Status FindDenseLinks(query::Shard& shard, const graphstore::Minutes& minutes, HopRule rule,
                      std::optional<double> threshold, query::QueryContext& context,
                      const std::function<Status(const Incidents&, Micros length)>& take);

}  // namespace past::traffic
