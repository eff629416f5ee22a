#include "client/edge_writer.h"

#include <map>

#include "api/edges.h"
#include "client/connection.h"
#include "past/v1/service.pb.h"
#include "wire/edges.h"
#include "wire/rpc_status.h"

namespace past {
namespace {

constexpr size_t kMaxOpenBytes = size_t{8} << 20;

Instant Now() { return SystemClock().Now(); }

}  // namespace

struct EdgeWriter::Batch {
  v1::IngestRequest request;
  Acknowledged acknowledged;
};

// One stream to one server, for as long as it lasts.
class EdgeWriter::Lane {
 public:
  Lane(EdgeWriter& writer, const Connection::Server& server) : writer_(writer), server_(server) {}

  void Cancel() { cancellation_.request_stop(); }

  // Streams batches until the writer ends or the stream breaks. What has no answer then goes back to the writer.
  Status Run() {
    std::shared_ptr<Batch> sending;  // It may be answered before the stream has let go of it.
    const auto next = [&]() -> const wire::Message* {
      sending = Next();
      return sending ? &sending->request : nullptr;
    };
    const auto on_end = [&] {
      const MutexLock own(writer_.mutex_);
      broken_ = true;
      writer_.changed_.NotifyAll();
    };
    const Status ended = writer_.connection_.Try(server_, api::OperationOf<api::Ingest>(),
                                                 {.next_request = next,
                                                  .on_end = on_end,
                                                  .take = std::bind_front(&Lane::Take, this),
                                                  .cancel = cancellation_.get_token()});
    const MutexLock lock(writer_.mutex_);
    for (auto& [tag, batch] : sent_) writer_.unsent_.push_front(std::move(batch));
    writer_.changed_.NotifyAll();
    if (!setback_.ok()) return setback_;
    return ended.ok() ? Error(StatusCode::kUnavailable, "the server has stopped") : ended;
  }

  bool made_progress() const { return made_progress_; }

 private:
  std::shared_ptr<Batch> Next() {
    const MutexLock lock(writer_.mutex_);
    while (!writer_.ended() && !broken_) {
      const Instant due = writer_.open_since_ + writer_.options_.linger;
      if (!writer_.open_.empty() && Now() >= due) writer_.SealOpenBatch();
      if (!writer_.unsent_.empty() && sent_.size() < std::max<size_t>(1, writer_.options_.batches_in_flight)) {
        const std::shared_ptr<Batch> batch = std::move(writer_.unsent_.front());
        writer_.unsent_.pop_front();
        return sent_[batch->request.tag()] = batch;
      }
      writer_.changed_.Wait(writer_.mutex_, writer_.open_.empty() ? Instant::max() : due);
    }
    return nullptr;
  }

  Status Take(const wire::Message& message) {
    const auto& response = static_cast<const v1::IngestResponse&>(message);
    MutexLock lock(writer_.mutex_);
    const auto found = sent_.find(response.tag());
    if (found == sent_.end()) return OkStatus();
    const Status status = wire::FromFailure(response.failure());
    if (absl::IsUnavailable(status) || absl::IsCancelled(status)) {
      setback_ = Status(StatusCode::kUnavailable, status.message());
      broken_ = true;
      Cancel();
      writer_.changed_.NotifyAll();
      return OkStatus();
    }
    std::shared_ptr<Batch> batch = std::move(sent_.extract(found).mapped());
    lock.Unlock();
    const StatusOr<Receipt> receipt = wire::FromWire<Receipt>(response.receipt());
    if (batch->acknowledged && response.has_receipt() && receipt.ok()) batch->acknowledged(*receipt);
    batch.reset();
    lock.Lock();
    writer_.Fail(status.ok() ? receipt.status() : status);
    --writer_.unacknowledged_;
    writer_.stalled_since_.reset();
    made_progress_ = true;
    writer_.changed_.NotifyAll();
    return OkStatus();
  }

  EdgeWriter& writer_;
  const Connection::Server& server_;
  std::stop_source cancellation_;
  std::map<uint64_t, std::shared_ptr<Batch>> sent_ ABSL_GUARDED_BY(writer_.mutex_);
  Status setback_ ABSL_GUARDED_BY(writer_.mutex_);
  bool broken_ ABSL_GUARDED_BY(writer_.mutex_) = false;
  bool made_progress_ = false;
};

EdgeWriter::EdgeWriter(Connection& connection, EdgeWriterOptions options)
    : connection_(connection), options_(std::move(options)), cancellations_(connection.cancellations()) {
  for (size_t turn = 0; turn < connection.server_count(); ++turn)
    threads_.emplace_back([this, turn] { RunLane(turn); });
}

EdgeWriter::~EdgeWriter() {
  const MutexLock lock(mutex_);
  closing_ = true;
  for (Lane* lane : lanes_) lane->Cancel();
  changed_.NotifyAll();
}

void EdgeWriter::RunLane(size_t turn) {
  MutexLock lock(mutex_);
  for (size_t failures = 0;; ++failures) {
    while (!ended() && unsent_.empty() && open_.empty()) changed_.Wait(mutex_);
    if (connection_.cancellations() != cancellations_) Fail(Error(StatusCode::kCancelled, "cancelled"));
    if (ended()) return;
    Lane lane(*this, connection_.server(turn));
    lanes_.push_back(&lane);
    lock.Unlock();
    const Status status = lane.Run();
    lock.Lock();
    std::erase(lanes_, &lane);

    if (lane.made_progress()) failures = 0;
    if (!absl::IsUnavailable(status)) Fail(status);
    if (!stalled_since_ && unacknowledged_ > 0) stalled_since_ = Now();
    if (stalled_since_ && Now() - *stalled_since_ >= connection_.patience() && (lanes_.empty() || failures > 1))
      Fail(connection_.GaveUp(status));
    for (const Instant retry_at = DeadlineIn(Backoff(failures)); !ended() && changed_.Wait(mutex_, retry_at);) {
    }
  }
}

void EdgeWriter::Fail(const Status& status) {
  if (status.ok() || ended()) return;
  status_ = status;
  for (Lane* lane : lanes_) lane->Cancel();
  changed_.NotifyAll();
}

StatusOr<std::shared_ptr<EdgeWriter::Batch>> EdgeWriter::Pack(const EdgeBatch& edges, Acknowledged acknowledged) const {
  PAST_RETURN_IF_ERROR(CheckGraphName(wire::GraphName(options_.graph)));
  auto batch = std::make_shared<Batch>();
  batch->request.set_graph(options_.graph);
  batch->request.set_on_bad_row(wire::ToWire(options_.on_bad_row));
  PAST_RETURN_IF_ERROR(wire::PackForWrite(edges, *batch->request.mutable_columns()));
  batch->acknowledged = std::move(acknowledged);
  return batch;
}

void EdgeWriter::Enqueue(StatusOr<std::shared_ptr<Batch>> batch) {
  if (!batch.ok()) return Fail(batch.status());
  (*batch)->request.set_tag(next_tag_++);
  unsent_.push_back(*std::move(batch));
  ++unacknowledged_;
  changed_.NotifyAll();
}

void EdgeWriter::SealOpenBatch() {
  if (open_.empty()) return;
  const auto edges = std::make_shared<const EdgeBatch>(std::exchange(open_, {}));
  const auto report = [this, edges](const Receipt& receipt) {
    for (const Rejection& rejection : receipt.rejections) {
      if (rejection.row < edges->size()) options_.on_rejected(edges->EdgeAt(rejection.row), rejection);
    }
  };
  Enqueue(Pack(*edges, options_.on_rejected ? report : Acknowledged()));
}

Status EdgeWriter::Add(const Edge& edge) {
  const MutexLock lock(mutex_);
  while (!ended() && unsent_.size() >= threads_.size()) changed_.Wait(mutex_);
  PAST_RETURN_IF_ERROR(status_);
  if (open_.empty()) {
    open_since_ = Now();
    changed_.NotifyAll();
  }
  open_.Add(edge);
  if (open_.size() >= options_.batch_rows || open_.MemoryBytes() >= kMaxOpenBytes) SealOpenBatch();
  return status_;
}

Status EdgeWriter::Send(const EdgeBatch& edges, Acknowledged acknowledged) {
  StatusOr<std::shared_ptr<Batch>> batch = Pack(edges, std::move(acknowledged));
  const MutexLock lock(mutex_);
  while (!ended() && unsent_.size() >= threads_.size()) changed_.Wait(mutex_);
  if (!ended()) Enqueue(std::move(batch));
  return status_;
}

Status EdgeWriter::Flush() {
  const MutexLock lock(mutex_);
  SealOpenBatch();
  while (!ended() && unacknowledged_ > 0) changed_.Wait(mutex_);
  return status_;
}

Status EdgeWriter::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

}  // namespace past
