// The handlers of the operations that store and erase edges.

#include <algorithm>
#include <deque>

#include "api/edges.h"
#include "api/objects.h"
#include "base/request_id.h"
#include "base/thread.h"
#include "formats/columnar/arrow_edges.h"
#include "wire/edges.h"
#include "wire/rpc_status.h"
#include "worker/alerting/alert_queries.h"
#include "worker/erasure/erasures.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

// A client that sends and never reads is made to wait, rather than have its answers pile up.
constexpr size_t kMaxUnanswered = 1024;

OnBadRow ChoiceOf(v1::OnBadRow choice) { return wire::FromWire(choice).value_or(OnBadRow::kRefuse); }

// Passes receipts from the thread that stores rounds, which must not wait, to the client, which may be slow.
class ReceiptQueue {
 public:
  explicit ReceiptQueue(const std::function<void(v1::IngestResponse&)>& write)
      : write_(write), sender_([this] { Send(); }) {}

  ~ReceiptQueue() {
    const MutexLock lock(mutex_);
    closing_ = true;
    changed_.NotifyAll();
  }

  void Expect() {
    const MutexLock lock(mutex_);
    while (unanswered_ >= kMaxUnanswered) changed_.Wait(mutex_);
    ++unanswered_;
  }

  void Put(uint64_t tag, OnBadRow choice, const StatusOr<Receipt>& receipt) {
    v1::IngestResponse response;
    response.set_tag(tag);
    if (receipt.ok()) wire::ToWire(*receipt, *response.mutable_receipt());
    const Status status = receipt.ok() ? wire::CheckNotRefused(*receipt, choice) : receipt.status();
    if (!status.ok()) *response.mutable_failure() = wire::ToFailure(status);
    const MutexLock lock(mutex_);
    ready_.push_back(std::move(response));
    changed_.NotifyAll();
  }

 private:
  void Send() {
    MutexLock lock(mutex_);
    while (true) {
      while (ready_.empty() && (!closing_ || unanswered_ > 0)) changed_.Wait(mutex_);
      if (ready_.empty()) return;
      v1::IngestResponse response = std::move(ready_.front());
      ready_.pop_front();
      lock.Unlock();
      write_(response);
      lock.Lock();
      --unanswered_;
      changed_.NotifyAll();
    }
  }

  const std::function<void(v1::IngestResponse&)>& write_;
  Mutex mutex_;
  CondVar changed_;
  std::deque<v1::IngestResponse> ready_ ABSL_GUARDED_BY(mutex_);
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
  Thread sender_;  // Last, so that it is joined first: that waits for every answer.
};

template <typename Request>
StatusOr<ingest::IngestStore::Write> WriteOf(const Request& request) {
  ingest::IngestStore::Write write{.graph = wire::GraphName(request.graph())};
  PAST_RETURN_IF_ERROR(CheckGraphName(write.graph));
  PAST_ASSIGN_OR_RETURN(write.on_bad_row, wire::FromWire(request.on_bad_row()));
  PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire(request.rows(), request.columns()));
  write.edges = std::move(received.edges);
  write.faults = std::move(received.faults);
  return write;
}

Status Submit(const Services& services, const observe::Metrics& metrics, ingest::IngestStore::Write write,
              const StopSignal& stop, ingest::IngestStore::Done done) {
  const Clock& clock = services.member.clock;
  const Instant arrived = clock.Now();
  write.abandoned = [&stop] { return !stop.Check().ok(); };  // Both calls outlast their batches.
  const auto since = [&clock](Instant then) { return std::chrono::duration_cast<Duration>(clock.Now() - then); };
  Status status = services.ingest.Submit(
      std::move(write), stop, [&metrics, since, arrived, tell = std::move(done)](StatusOr<Receipt> receipt) {
        if (receipt.ok()) metrics.CountBatch(receipt->accepted, receipt->rejections.size(), since(arrived));
        tell(std::move(receipt));
      });
  metrics.CountWait(since(arrived));
  return status;
}

// Admits and submits each batch as it comes, and returns once all are answered.
Status Ingest(const Services& services, const Executor& executor, const Call& call) {
  const std::function<void(v1::IngestResponse&)> count_and_write = [&](v1::IngestResponse& response) {
    executor.metrics().CountCall("Ingest", static_cast<StatusCode>(response.failure().code()));
    call.Send(response).IgnoreError();  // A client that has gone ends the reading too.
  };
  ReceiptQueue receipts(count_and_write);
  v1::IngestRequest request;
  while (true) {
    const StatusOr<bool> more = call.stream.read(request);
    if (!more.value_or(false)) return more.status();
    const RequestScope scope(NewRequestId());
    receipts.Expect();
    const auto answer = std::bind_front(&ReceiptQueue::Put, &receipts, request.tag(), ChoiceOf(request.on_bad_row()));
    const Permission permission{.right = call.operation.right, .graph = wire::GraphName(request.graph())};
    const auto submit = [&]() -> Status {
      PAST_RETURN_IF_ERROR(executor.authorizer().Admit(call.caller, permission, "Ingest").status());
      PAST_ASSIGN_OR_RETURN(ingest::IngestStore::Write write, WriteOf(request));
      return Submit(services, executor.metrics(), std::move(write), call.stop, answer);
    };
    if (const Status status = submit(); !status.ok()) answer(status);
  }
}

Status FindEdges(const Services& services, const Call& call, const v1::FindEdgesRequest& request,
                 v1::FindEdgesResponse& response) {
  PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire(request.rows(), request.columns()));
  EdgeBatch& rows = received.edges;
  rows.sites = {};  // Only a server assigns them.
  // Leaving out the older edges, as a query does, would call their rows new.
  const Micros oldest = OldestVisible(services.member.clock, call.principal.look_back());
  if (call.principal.look_back() != 0 && !rows.empty() && std::ranges::min(rows.times) < oldest)
    return Error(StatusCode::kPermissionDenied, "a row is older than this token may look back");
  PAST_ASSIGN_OR_RETURN(FoundEdges found,
                        services.erasures.FindEdges(call.graph(), rows, std::move(received.faults), call.stop));
  response.mutable_found_rows()->Add(found.found_rows.begin(), found.found_rows.end());
  response.mutable_new_rows()->Add(found.new_rows.begin(), found.new_rows.end());
  if (request.with_new_edges() && !found.new_rows.empty())
    PAST_RETURN_IF_ERROR(wire::PackForWrite(rows.Gather(found.new_rows), *response.mutable_new_edges()));
  if (request.shown() == 0 || found.found_rows.empty()) return OkStatus();
  std::ranges::stable_sort(found.found_rows, {}, [&](uint32_t row) { return rows.times[row]; });
  found.found_rows.resize(std::min<size_t>(found.found_rows.size(), request.shown()));
  for (std::string& stream : formats::EdgesAsArrow(rows.Gather(found.found_rows), 0, found.found_rows.size()))
    response.mutable_shown_edges()->add_arrow(std::move(stream));
  return OkStatus();
}

}  // namespace

StatusOr<Receipt> StoreEdges(const Services& services, const Executor& executor, const Call& call,
                             ingest::IngestStore::Write write, bool replace) {
  if (replace) {
    return services.erasures.Replace(write.graph, std::move(write.edges), std::move(write.faults), write.on_bad_row,
                                     call.stop);
  }
  Mutex mutex;  // Guards `outcome`.
  CondVar done;
  std::optional<StatusOr<Receipt>> outcome;
  PAST_RETURN_IF_ERROR(
      Submit(services, executor.metrics(), std::move(write), call.stop, [&](StatusOr<Receipt> receipt) {
        const MutexLock lock(mutex);
        outcome = std::move(receipt);
        done.NotifyOne();
      }));
  const MutexLock lock(mutex);
  while (!outcome) done.Wait(mutex);
  return *std::move(outcome);
}

void AddWriteHandlers(const Services& services, Executor& executor) {
  executor.Handle<api::Ingest>([&](const Call& call) { return Ingest(services, executor, call); });
  executor.HandleMessages<api::Write>(
      [&](const Call& call, const v1::WriteRequest& request, v1::WriteResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(ingest::IngestStore::Write write, WriteOf(request));
        PAST_ASSIGN_OR_RETURN(const Receipt receipt,
                              StoreEdges(services, executor, call, std::move(write), request.replace()));
        wire::ToWire(receipt, *response.mutable_receipt());
        return wire::CheckNotRefused(receipt, ChoiceOf(request.on_bad_row()));
      });
  executor.HandleMessages<api::Erase>([&](const Call& call, const v1::EraseRequest& request,
                                          v1::EraseResponse& response) -> Status {
    if ((request.has_object() && request.object().empty()) || (request.has_location() && request.location().empty()))
      return Invalid("a key is empty; leave it out to erase whatever the key");
    const auto& [query, token] = call.request<api::Erase>();
    PAST_ASSIGN_OR_RETURN(const Erased erased, services.erasures.Erase(call.graph(), query, token, call.stop));
    wire::ToWire(erased, response);
    return OkStatus();
  });
  executor.HandleMessages<api::FindEdges>(
      [&](const Call& call, const v1::FindEdgesRequest& request, v1::FindEdgesResponse& response) {
        return FindEdges(services, call, request, response);
      });
  executor.HandleMessages<api::EraseEdges>(
      [&](const Call& call, const v1::EraseEdgesRequest& request, v1::EraseEdgesResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges rows, wire::EdgesFromWire(request.rows(), request.columns()));
        PAST_ASSIGN_OR_RETURN(const Erased erased,
                              services.erasures.EraseEdges(call.graph(), std::move(rows.edges), std::move(rows.faults),
                                                           request.token(), call.stop));
        wire::ToWire(erased, response);
        return OkStatus();
      });
}

}  // namespace past::worker
