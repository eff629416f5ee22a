// The queries on a network. network.proto and docs/guides/networks.md define their answers.
#pragma once

#include <absl/functional/function_ref.h>

#include "api/network.h"
#include "bsp/runner.h"
#include "query/planner.h"

namespace past::network {

// Runs a job on so many partitions, or with 0 on one for each worker. If a worker fails, it may run it again.
using Job = absl::FunctionRef<Status(bsp::Runner&)>;
using Launcher = std::function<Status(uint32_t partitions, Job job)>;

Status FindRings(query::Planner& planner, const Launcher& launch, const api::Rings::Request& request,
                 const Sink<std::vector<api::Rings::Row>>& sink);
Status RankObjects(query::Planner& planner, const Launcher& launch, const api::Rank::Request& request,
                   const Sink<std::vector<api::Rank::Row>>& sink);

// The programs of those two. Null for any other name.
std::unique_ptr<bsp::Task> NewComponentsTask(std::string_view program);
std::unique_ptr<bsp::Task> NewPageRankTask(std::string_view program, uint32_t partition);

// These three are in partition_network.cc.
StatusOr<partition::PartitionReport> PlaceEdges(query::Planner& planner, const api::PartitionEdges::Request& request,
                                                const Sink<std::vector<api::PartitionEdges::Row>>& sink);
StatusOr<partition::PartitionReport> PlaceVertices(query::Planner& planner,
                                                   const api::PartitionVertices::Request& request,
                                                   const Sink<std::vector<api::PartitionVertices::Row>>& sink);
StatusOr<api::TrainPartition::Result> TrainModel(query::Planner& planner, const api::TrainPartition::Request& request);

}  // namespace past::network
