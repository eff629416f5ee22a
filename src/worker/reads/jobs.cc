#include "worker/reads/jobs.h"

#include "network/queries.h"
#include "traffic/queries/context.h"
#include "worker/assets/series_holders.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

using StepRequest = peer::SuperstepRequest;
using StepCalls = PeerCalls<peer::SuperstepResponse>;

constexpr size_t kPartBytes = size_t{1} << 20;
constexpr std::chrono::seconds kQuietJob{5};
constexpr std::chrono::seconds kCourtesyTimeout{1};  // For calls whose failure does no harm.

Status LostJob() { return Error(StatusCode::kUnavailable, "it has lost its part of the query; ask again"); }

}  // namespace

// One worker's part of a job. Its series may be null.
class Jobs::Share {
 public:
  Share(AssetReplicator& assets, GraphEpochPtr graph, std::shared_ptr<const traffic::Series> series, uint32_t threads)
      : assets_(assets), graph_(std::move(graph)), series_(std::move(series)), threads_(threads) {}

  const GraphEpoch& graph() const { return *graph_; }

  // The inputs of a step may come in several parts.
  Status KeepPart(std::string_view part, const query::QueryContext& context) {
    const MutexLock lock(mutex_, std::try_to_lock);
    if (!lock) return LostJob();
    parts_ += part;
    Status status = context.Afford(2 * parts_.size(), "the messages of one step", "give a shorter range");
    if (!status.ok()) next_step_ = UINT64_MAX;  // The step has lost its beginning.
    return status;
  }
  StatusOr<std::string> TakeParts() {
    const MutexLock lock(mutex_, std::try_to_lock);
    if (!lock) return LostJob();
    return std::exchange(parts_, {});
  }

  // Steps count from 0.
  StatusOr<std::vector<bsp::Output>> Run(uint64_t step, std::string_view program, const std::vector<bsp::Input>& inputs,
                                         query::QueryContext& context) {
    const MutexLock lock(mutex_, std::try_to_lock);
    if (!lock || step != next_step_) return LostJob();
    ++next_step_;
    files_ = assets_.FilesOf(*graph_, context.stop());
    StatusOr<std::vector<bsp::Output>> outputs = tasks_.Superstep(program, inputs, threads_, context);
    PAST_RETURN_IF_ERROR(assets_.AfterReading(*graph_, outputs.status(), context.stop()));
    return outputs;
  }

 private:
  StatusOr<std::unique_ptr<bsp::Task>> NewTask(std::string_view program, uint32_t number) const {
    if (auto task = network::NewComponentsTask(program)) return task;
    if (auto task = network::NewPageRankTask(program, number)) return task;
    if (!series_) return bsp::MalformedMessage();
    PAST_ASSIGN_OR_RETURN(const traffic::Partition* partition, series_->OpenPartition(number, files_));
    return traffic::NewTask(program, {*series_, *partition, files_});
  }

  AssetReplicator& assets_;
  const GraphEpochPtr graph_;
  const std::shared_ptr<const traffic::Series> series_;
  const uint32_t threads_;
  Mutex mutex_;  // Held during a step.
  uint64_t next_step_ = 0;
  std::string parts_;
  traffic::FileSource files_;  // With the stop signal of the step.
  bsp::TaskSet tasks_{std::bind_front(&Share::NewTask, this)};
};

class Jobs::Leader final : public bsp::Runner {
 public:
  Leader(Jobs& jobs, const GraphEpochPtr& graph, const std::shared_ptr<const traffic::Series>& series,
         std::vector<WorkerId> readers, uint32_t threads, query::QueryContext& context)
      : jobs_(jobs),
        own_(jobs.assets_, graph, series, threads),
        context_(context),
        readers_(std::move(readers)),
        others_(readers_.begin(), readers_.end()) {
    others_.erase(graph->me);
    const MutexLock lock(jobs_.mutex_);
    jobs_.led_.insert(id_);
  }

  Leader(const Leader&) = delete;
  Leader& operator=(const Leader&) = delete;

  ~Leader() override {
    const StopSignal stop(kCourtesyTimeout);
    if (!others_.empty())
      StepCalls(jobs_.member_, own_.graph(), stop).CallEach(others_, RequestFor(StepRequest::KIND_END)).IgnoreError();
    const MutexLock lock(jobs_.mutex_);
    jobs_.led_.erase(id_);
  }

  Status Begin(uint32_t threads, const AssetFile* head) {
    if (others_.empty()) return OkStatus();
    StepRequest request = RequestFor(StepRequest::KIND_BEGIN);
    if (head) wire::ToWire(*head, *request.mutable_head());
    request.set_leader(static_cast<uint32_t>(own_.graph().me));
    request.set_threads(threads);
    return StepCalls(jobs_.member_, own_.graph(), context_.stop()).CallEach(others_, request);
  }

  size_t partitions() const override { return readers_.size(); }

  StatusOr<std::vector<bsp::Output>> Superstep(std::string_view program, std::vector<bsp::Input> inputs) override {
    const size_t count = inputs.size();
    std::map<WorkerId, std::vector<bsp::Input>> shares;
    for (bsp::Input& input : inputs) shares[readers_.at(input.partition)].push_back(std::move(input));
    const auto own = shares.extract(own_.graph().me);
    const auto calls =
        shares.empty() ? nullptr : std::make_unique<StepCalls>(jobs_.member_, own_.graph(), context_.stop());
    for (const auto& [worker, some] : shares) {
      StepRequest request = RequestFor(StepRequest::KIND_UNSPECIFIED);
      request.set_step(steps_[worker]++);
      request.set_program(std::string(program));
      query::Serialize(some, *request.mutable_inputs());
      PAST_RETURN_IF_ERROR(SendAhead(worker, *request.mutable_inputs()));
      calls->Start(worker, request);
    }
    StatusOr<std::vector<bsp::Output>> outputs = std::vector<bsp::Output>();
    if (own) outputs = own_.Run(steps_[own.key()]++, program, own.mapped(), context_);
    // A stretch that was too large is asked for again, so the others must have ended this step even after a failure.
    const Status called = calls ? calls->Wait() : OkStatus();
    PAST_RETURN_IF_ERROR(outputs.status());
    PAST_RETURN_IF_ERROR(called);
    for (size_t i = 0; i < shares.size(); ++i) {
      StepCalls::Call& call = calls->calls()[i];
      context_.CountCall(NameOf(call.worker), call.request_bytes + call.response.outputs().size());
      ByteReader in(call.response.outputs());
      query::Deserialize(in, *outputs);
      if (!in.ok()) return bsp::MalformedMessage();
      call.response = {};
    }
    return outputs->size() == count ? std::move(outputs) : bsp::MalformedMessage();
  }

 private:
  // Leaves in `inputs` what fits into the message of the step.
  Status SendAhead(WorkerId worker, std::string& inputs) {
    size_t sent = 0;
    for (; inputs.size() - sent > kPartBytes; sent += kPartBytes) {
      StepRequest part = RequestFor(StepRequest::KIND_PART);
      part.set_inputs(inputs.substr(sent, kPartBytes));
      PAST_RETURN_IF_ERROR(StepCalls(jobs_.member_, own_.graph(), context_.stop()).CallEach({worker}, part));
      context_.CountCall(NameOf(worker), kPartBytes);
    }
    inputs.erase(0, sent);
    return OkStatus();
  }

  StepRequest RequestFor(StepRequest::Kind kind) const {
    StepRequest request;
    request.set_job(id_);
    request.set_kind(kind);
    return request;
  }

  Jobs& jobs_;
  const uint64_t id_ = RandomId();
  Share own_;
  query::QueryContext& context_;
  std::vector<WorkerId> readers_;  // By partition.
  std::set<WorkerId> others_;
  std::map<WorkerId, uint64_t> steps_;
};

StatusOr<std::unique_ptr<bsp::Runner>> Jobs::Lead(const GraphEpochPtr& graph,
                                                  const std::shared_ptr<const traffic::Series>& series,
                                                  uint32_t threads, query::QueryContext& context) {
  if (threads > traffic::kMaxPartitions) return Invalid("the limit is {} partitions", traffic::kMaxPartitions);
  PAST_RETURN_IF_ERROR(context.AwaitTurn());
  const SeriesHolders holders(*graph);
  std::vector<WorkerId> readers(series->index().partitions.size());
  for (uint32_t partition = 0; partition < readers.size(); ++partition) readers[partition] = holders.Of(partition)[0];
  auto leader = std::make_unique<Leader>(*this, graph, series, std::move(readers), threads, context);
  PAST_RETURN_IF_ERROR(leader->Begin(threads, &graph->state.traffic));
  return leader;
}

Status Jobs::Run(const std::string& graph, uint32_t partitions, query::QueryContext& context,
                 absl::FunctionRef<Status(bsp::Runner&)> job) {
  PAST_RETURN_IF_ERROR(context.AwaitTurn());
  return member_.epochs.Retry(context.stop(), [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, context.stop()));
    std::set<WorkerId> live = found->cluster->Live();
    live.insert(found->me);
    const std::vector<WorkerId> workers(live.begin(), live.end());
    std::vector<WorkerId> readers(partitions == 0 ? workers.size() : partitions);
    for (size_t partition = 0; partition < readers.size(); ++partition)
      readers[partition] = workers[partition % workers.size()];
    Leader leader(*this, found, nullptr, std::move(readers), /*threads=*/0, context);
    PAST_RETURN_IF_ERROR(leader.Begin(/*threads=*/0, nullptr));
    return job(leader);
  });
}

Status Jobs::Follow(const GraphEpochPtr& graph, const StepRequest& request, const StopSignal& stop) {
  std::shared_ptr<const traffic::Series> series;
  if (request.has_head()) {
    if (graph->state.traffic != wire::FromWire(request.head())) return EpochHasPassed(request.fence().epoch());
    PAST_ASSIGN_OR_RETURN(series, assets_.HoldSeries(*graph, stop));
  }
  const MutexLock lock(mutex_);
  followed_.try_emplace(request.job(),
                        Followed{std::make_shared<Share>(assets_, graph, std::move(series), request.threads()),
                                 WorkerId{request.leader()}, member_.clock.Now()});
  return OkStatus();
}

Status Jobs::Serve(const GraphEpochPtr& graph, const StepRequest& request, const StopSignal& stop,
                   peer::SuperstepResponse& response) {
  if (request.kind() == StepRequest::KIND_BEGIN) return Follow(graph, request, stop);
  std::shared_ptr<Share> share;
  {
    const MutexLock lock(mutex_);
    if (request.kind() == StepRequest::KIND_PROBE)
      return led_.contains(request.job()) ? OkStatus() : Error(StatusCode::kNotFound, "the job has ended");
    const auto found = followed_.find(request.job());
    if (found == followed_.end()) return LostJob();
    found->second.heard = member_.clock.Now();
    share = found->second.share;
    if (request.kind() == StepRequest::KIND_END) followed_.erase(found);
  }
  if (request.kind() == StepRequest::KIND_END) return OkStatus();
  query::QueryContext context(stop, budget_, query::MemoryBudget::Waits::kNo);
  if (request.kind() == StepRequest::KIND_PART) return share->KeepPart(request.inputs(), context);
  PAST_ASSIGN_OR_RETURN(std::string bytes, share->TakeParts());
  std::vector<bsp::Input> inputs;
  ByteReader in(bytes += request.inputs());
  query::Deserialize(in, inputs);
  if (!in.ok()) return bsp::MalformedMessage();
  PAST_ASSIGN_OR_RETURN(const std::vector<bsp::Output> outputs,
                        share->Run(request.step(), request.program(), inputs, context));
  query::Serialize(outputs, *response.mutable_outputs());
  return OkStatus();
}

void Jobs::DropAbandoned() {
  std::map<uint64_t, Followed> quiet;
  {
    const MutexLock lock(mutex_);
    const Instant now = member_.clock.Now();
    for (auto& [job, followed] : followed_) {
      if (now - followed.heard < kQuietJob) continue;
      followed.heard = now;
      quiet.emplace(job, followed);
    }
  }
  for (const auto& [job, followed] : quiet) {
    StepRequest request;
    request.set_job(job);
    request.set_kind(StepRequest::KIND_PROBE);
    const GraphEpoch& graph = followed.share->graph();
    const StopSignal stop(kCourtesyTimeout);
    const bool is_known = graph.cluster->workers.contains(followed.leader);
    if (is_known && StepCalls(member_, graph, stop).CallEach({followed.leader}, request).ok()) continue;
    const MutexLock lock(mutex_);
    followed_.erase(job);
  }
}

}  // namespace past::worker
