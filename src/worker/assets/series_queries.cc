#include "worker/assets/series_queries.h"

#include "traffic/forecasts/forecasts.h"
#include "worker/membership/changes.h"

namespace past::worker {

Status SeriesQueries::Run(const std::string& name, uint32_t threads, query::Shard& shard, query::QueryContext& context,
                          Ask ask, const bool& has_answered) {
  const StopSignal& stop = context.stop();
  const auto attempt = [&](const SeriesUpdater::Opened& opened) -> Status {
    const auto& [graph, series] = opened;
    const traffic::FileSource files = assets_.FilesOf(*graph, stop);
    PAST_ASSIGN_OR_RETURN(const traffic::PlaceTable* places, series->OpenPlaces(files));
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<bsp::Runner> runner, jobs_.Lead(graph, series, threads, context));
    return ask({*series, *places, files, *runner, *graph->catalogue, shard, context});
  };
  Status last_word;  // A failure that another attempt would not mend.
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
    const StatusOr<SeriesUpdater::Opened> opened = updater_.Open(name, stop);
    last_word = opened.status();
    if (!opened.ok()) return OkStatus();
    last_word = assets_.AfterReading(*opened->graph, attempt(*opened), stop);
    return has_answered ? OkStatus() : last_word;
  }));
  return absl::IsAborted(last_word) ? Status(StatusCode::kUnavailable, last_word.message()) : last_word;
}

Status SeriesQueries::RunUnqueued(const std::string& name, const StopSignal& stop, Ask ask) {
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(name, stop));
  query::QueryContext context(stop, budget_, query::MemoryBudget::Waits::kNo);
  return Run(name, /*threads=*/0, *reader.shard, context, ask);
}

StatusOr<std::vector<std::string>> SeriesQueries::SpreadJobs(const std::string& name,
                                                             const std::vector<std::string>& jobs,
                                                             const StopSignal& stop) {
  std::vector<std::string> results;
  while (results.size() < jobs.size()) {
    PAST_RETURN_IF_ERROR(RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
      PeerCalls<peer::TrainResponse> calls(member_, graph, stop);
      for (size_t next = results.size(); const WorkerId worker : graph.cluster->Live()) {
        if (next == jobs.size()) break;
        peer::TrainRequest request;
        request.set_job(jobs[next++]);
        calls.Start(worker, request);
      }
      PAST_RETURN_IF_ERROR(calls.Wait());
      for (auto& call : calls.calls()) results.push_back(std::move(*call.response.mutable_result()));
      return OkStatus();
    }));
  }
  return results;
}

StatusOr<std::vector<ModelPart>> SeriesQueries::Train(const std::string& name, const TrainQuery& query,
                                                      const StopSignal& stop) {
  traffic::TrainedModel trained;
  Micros interval = 0;
  PAST_RETURN_IF_ERROR(RunUnqueued(name, stop, [&](const traffic::TrafficContext& context) -> Status {
    interval = context.series.index().rule.interval;
    const auto spread = [&](const std::vector<std::string>& jobs) { return SpreadJobs(name, jobs, stop); };
    PAST_ASSIGN_OR_RETURN(trained, traffic::Train(context, query, spread));
    return OkStatus();
  }));
  PAST_RETURN_IF_ERROR(changes_.StoreModel(name, interval, trained.file, stop));
  return std::move(trained.parts);
}

Status SeriesQueries::RunTrainingJob(const GraphEpoch& graph, const peer::TrainRequest& request, const StopSignal& stop,
                                     peer::TrainResponse& response) {
  const MutexLock lock(training_mutex_, stop);
  if (!lock) return stop.Check();
  return RunUnqueued(graph.state.settings.name, stop, [&](const traffic::TrafficContext& context) -> Status {
    PAST_ASSIGN_OR_RETURN(*response.mutable_result(), traffic::RunTrainingJob(context, request.job()));
    return OkStatus();
  });
}

}  // namespace past::worker
