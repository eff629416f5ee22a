#include "worker/assets/series_jobs.h"

#include "traffic/queries/context.h"
#include "worker/assets/series_holders.h"

namespace past::worker {
namespace {

using StepRequest = peer::SuperstepRequest;
using StepCalls = PeerCalls<peer::SuperstepResponse>;

constexpr std::chrono::seconds kQuietJob{5};
constexpr std::chrono::seconds kCourtesyTimeout{1};  // For calls whose failure does no harm.

Status LostJob() { return Error(StatusCode::kUnavailable, "it has lost its part of the query; ask again"); }

}  // namespace

// One worker's part of a job.
class SeriesJobs::Share {
 public:
  Share(AssetReplicator& assets, GraphEpochPtr graph, std::shared_ptr<const traffic::Series> series, uint32_t threads)
      : assets_(assets), graph_(std::move(graph)), series_(std::move(series)), threads_(threads) {}

  const GraphEpoch& graph() const { return *graph_; }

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
    PAST_ASSIGN_OR_RETURN(const traffic::Partition* partition, series_->OpenPartition(number, files_));
    return traffic::NewTask(program, {*series_, *partition, files_});
  }

  AssetReplicator& assets_;
  const GraphEpochPtr graph_;
  const std::shared_ptr<const traffic::Series> series_;
  const uint32_t threads_;
  Mutex mutex_;  // Held during a step.
  uint64_t next_step_ = 0;
  traffic::FileSource files_;  // With the stop signal of the step.
  bsp::TaskSet tasks_{std::bind_front(&Share::NewTask, this)};
};

class SeriesJobs::Leader final : public bsp::Runner {
 public:
  Leader(SeriesJobs& jobs, const GraphEpochPtr& graph, const std::shared_ptr<const traffic::Series>& series,
         uint32_t threads, query::QueryContext& context)
      : jobs_(jobs), own_(jobs.assets_, graph, series, threads), context_(context) {
    const SeriesHolders holders(*graph);
    for (uint32_t partition = 0; partition < series->index().partitions.size(); ++partition) {
      readers_.push_back(holders.Of(partition)[0]);
      if (readers_.back() != graph->me) others_.insert(readers_.back());
    }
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

  Status Begin(uint32_t threads) {
    if (others_.empty()) return OkStatus();
    StepRequest request = RequestFor(StepRequest::KIND_BEGIN);
    wire::ToWire(own_.graph().state.traffic, *request.mutable_head());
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
  StepRequest RequestFor(StepRequest::Kind kind) const {
    StepRequest request;
    request.set_job(id_);
    request.set_kind(kind);
    return request;
  }

  SeriesJobs& jobs_;
  const uint64_t id_ = RandomId();
  Share own_;
  query::QueryContext& context_;
  std::vector<WorkerId> readers_;  // By partition.
  std::set<WorkerId> others_;
  std::map<WorkerId, uint64_t> steps_;
};

StatusOr<std::unique_ptr<bsp::Runner>> SeriesJobs::Lead(const GraphEpochPtr& graph,
                                                        const std::shared_ptr<const traffic::Series>& series,
                                                        uint32_t threads, query::QueryContext& context) {
  if (threads > traffic::kMaxPartitions) return Invalid("the limit is {} partitions", traffic::kMaxPartitions);
  PAST_RETURN_IF_ERROR(context.AwaitTurn());
  auto leader = std::make_unique<Leader>(*this, graph, series, threads, context);
  PAST_RETURN_IF_ERROR(leader->Begin(threads));
  return leader;
}

Status SeriesJobs::Follow(const GraphEpochPtr& graph, const StepRequest& request, const StopSignal& stop) {
  if (graph->state.traffic != wire::FromWire(request.head())) return EpochHasPassed(request.fence().epoch());
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const traffic::Series> series, assets_.HoldSeries(*graph, stop));
  const MutexLock lock(mutex_);
  followed_.try_emplace(request.job(),
                        Followed{std::make_shared<Share>(assets_, graph, std::move(series), request.threads()),
                                 WorkerId{request.leader()}, member_.clock.Now()});
  return OkStatus();
}

Status SeriesJobs::Serve(const GraphEpochPtr& graph, const StepRequest& request, const StopSignal& stop,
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
  std::vector<bsp::Input> inputs;
  ByteReader in(request.inputs());
  query::Deserialize(in, inputs);
  if (!in.ok()) return bsp::MalformedMessage();
  query::QueryContext context(stop, budget_, query::MemoryBudget::Waits::kNo);
  PAST_ASSIGN_OR_RETURN(const std::vector<bsp::Output> outputs,
                        share->Run(request.step(), request.program(), inputs, context));
  query::Serialize(outputs, *response.mutable_outputs());
  return OkStatus();
}

void SeriesJobs::DropAbandoned() {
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
