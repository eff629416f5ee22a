// The handlers of the operations on a network.
#include "network/queries.h"
#include "worker/reads/jobs.h"
#include "worker/service/planned_query.h"

namespace past::worker {
namespace {

// Handles a query by answer(planner, launcher, request, sink).
template <typename Op, typename Answer>
void HandleJob(const Services& services, Executor& executor, Answer answer) {
  HandleRows<Op>(services, executor,
                 [&services, answer](query::Planner& planner, const auto& request, const auto& sink) {
                   const network::Launcher launch = [&](uint32_t partitions, network::Job job) {
                     return services.jobs.Run(planner.settings().name, partitions, planner.context(), job);
                   };
                   return answer(planner, launch, request, sink);
                 });
}

// Handles a query by answer(planner, request, call), which gives the fields of the last message.
template <typename Op, typename Answer>
void HandleWithResult(const Services& services, Executor& executor, Answer answer) {
  executor.Handle<Op>([&services, &executor, answer](const Call& call) {
    return RunPlanned(services, executor, call, [&](query::Planner& planner) {
      const auto result = answer(planner, call.request<Op>(), call);
      if (result.ok()) wire::ToWire(*result, call.response);
      return result.status();
    });
  });
}

template <typename Op, typename Place>
void HandlePlacing(const Services& services, Executor& executor, Place place) {
  HandleWithResult<Op>(services, executor, [place](query::Planner& planner, const auto& request, const Call& call) {
    RowWriter writer(call);
    return place(planner, request, writer.sink<typename Op::Row>());
  });
}

}  // namespace

void AddNetworkHandlers(const Services& services, Executor& executor) {
  HandleJob<api::Rings>(services, executor, network::FindRings);
  HandleJob<api::Rank>(services, executor, network::RankObjects);
  HandlePlacing<api::PartitionEdges>(services, executor, network::PlaceEdges);
  HandlePlacing<api::PartitionVertices>(services, executor, network::PlaceVertices);
  HandleWithResult<api::TrainPartition>(
      services, executor,
      [](query::Planner& planner, const auto& request, const Call&) { return network::TrainModel(planner, request); });
}

}  // namespace past::worker
