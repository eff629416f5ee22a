#include "worker/service/writes.h"

#include <deque>
#include <future>

#include "base/request_id.h"
#include "wire/edges.h"
#include "wire/garbled.h"

namespace past::worker {
namespace {

// A client that sends and never reads is made to wait, rather than have its answers pile up.
constexpr size_t kMaxUnanswered = 1024;

OnBadRow ChoiceOf(v1::OnBadRow choice) { return wire::FromWire(choice).value_or(OnBadRow::kRefuse); }

// Answers on their way from the thread of the rounds, which must not wait, to the client, which may be slow.
class ReceiptQueue {
 public:
  explicit ReceiptQueue(const std::function<void(const v1::IngestResponse&)>& write)
      : write_(write), sender_(&ReceiptQueue::Send, this) {}

  ~ReceiptQueue() {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    changed_.notify_all();
  }

  void Expect() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return unanswered_ < kMaxUnanswered; });
    ++unanswered_;
  }

  void Put(uint64_t tag, OnBadRow choice, const StatusOr<Receipt>& receipt) {
    v1::IngestResponse response;
    response.set_tag(tag);
    if (receipt.ok()) wire::ToWire(*receipt, *response.mutable_receipt());
    const Status status = receipt.ok() ? wire::CheckNotRefused(*receipt, choice) : receipt.status();
    if (!status.ok()) wire::ToWire(status, *response.mutable_failure());
    const std::scoped_lock lock(mutex_);
    ready_.push_back(std::move(response));
    changed_.notify_all();
  }

 private:
  void Send() {
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return !ready_.empty() || (closing_ && unanswered_ == 0); });
      if (ready_.empty()) return;
      const v1::IngestResponse response = std::move(ready_.front());
      ready_.pop_front();
      lock.unlock();
      write_(response);
      lock.lock();
      --unanswered_;
      changed_.notify_all();
    }
  }

  const std::function<void(const v1::IngestResponse&)>& write_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<v1::IngestResponse> ready_;
  size_t unanswered_ = 0;
  bool closing_ = false;
  std::jthread sender_;  // Last, so that it is joined first: that waits for every answer.
};

}  // namespace

template <typename Request>
Status Writes::Submit(const Request& request, const StopSignal& stop, ingest::IngestStore::Done done) {
  const Instant arrived = clock_.Now();
  ingest::IngestStore::Write write{.graph = wire::GraphName(request.graph())};
  PAST_RETURN_IF_ERROR(CheckGraphName(write.graph));
  PAST_ASSIGN_OR_RETURN(write.on_bad_row, wire::FromWire(request.on_bad_row()));
  PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire(request.rows(), request.columns()));
  write.edges = std::move(received.edges);
  write.faults = std::move(received.faults);
  write.abandoned = [&stop] { return !stop.Check().ok(); };  // Both calls outlast their batches.
  const auto since = [this](Instant then) { return std::chrono::duration_cast<Duration>(clock_.Now() - then); };
  const Instant offered = clock_.Now();
  Status status =
      ingest_.Submit(std::move(write), stop, [this, since, arrived, tell = std::move(done)](StatusOr<Receipt> receipt) {
        if (receipt.ok()) desk_.metrics.CountBatch(receipt->accepted, receipt->rejections.size(), since(arrived));
        tell(std::move(receipt));
      });
  desk_.metrics.CountWait(since(offered));
  return status;
}

Status Writes::Write(const v1::WriteRequest& request, const StopSignal& stop, v1::WriteResponse& response) {
  const auto outcome = std::make_shared<std::promise<StatusOr<Receipt>>>();
  PAST_RETURN_IF_ERROR(
      Submit(request, stop, [outcome](StatusOr<Receipt> receipt) { outcome->set_value(std::move(receipt)); }));
  PAST_ASSIGN_OR_RETURN(const Receipt receipt, outcome->get_future().get());
  wire::ToWire(receipt, *response.mutable_receipt());
  return wire::CheckNotRefused(receipt, ChoiceOf(request.on_bad_row()));
}

Status Writes::Ingest(const wire::Caller& caller, const std::function<bool(v1::IngestRequest&)>& read,
                      const std::function<void(const v1::IngestResponse&)>& write, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const ConcurrencyLimiter::Permit pass, desk_.Open(caller, "Ingest"));
  const std::function<void(const v1::IngestResponse&)> count_and_write = [&](const v1::IngestResponse& response) {
    desk_.metrics.CountCall("Ingest", static_cast<StatusCode>(response.failure().code()));
    write(response);
  };
  ReceiptQueue outbox(count_and_write);
  v1::IngestRequest request;
  while (read(*wire::Unread(request))) {
    const RequestScope scope(NewRequestId());
    outbox.Expect();
    const auto answer = std::bind_front(&ReceiptQueue::Put, &outbox, request.tag(), ChoiceOf(request.on_bad_row()));
    Status status =
        desk_.guard.Admit(caller, {.right = Right::kWrite, .graph = wire::GraphName(request.graph())}, "Ingest")
            .status();
    if (status.ok()) status = Submit(request, stop, answer);
    if (!status.ok()) answer(status);
  }
  return wire::CheckNoGarbledRequest(request);
}

}  // namespace past::worker
