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

Instant Now() { return std::chrono::steady_clock::now(); }

}  // namespace

struct EdgeWriter::Batch {
  v1::IngestRequest request;
  Acknowledged acknowledged;
};

// One stream to one server, for as long as it lasts. The writer's lock guards its state.
class EdgeWriter::Lane {
 public:
  Lane(EdgeWriter& writer, const Connection::Server& server) : writer_(writer), server_(server) {}

  void Cancel() { cancellation_.request_stop(); }

  // Streams batches until the writer ends or the stream breaks. What has no answer then goes back to the writer.
  Status Run(std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    std::shared_ptr<Batch> sending;  // It may be answered before the stream has let go of it.
    const auto next = [&]() -> const wire::Message* {
      std::unique_lock own(writer_.mutex_);
      sending = Next(own);
      return sending ? &sending->request : nullptr;
    };
    const auto on_end = [&] {
      const std::scoped_lock own(writer_.mutex_);
      broken_ = true;
      writer_.changed_.notify_all();
    };
    const Status ended = writer_.connection_.Try(server_, api::OperationOf<api::Ingest>(),
                                                 {.next_request = next,
                                                  .on_end = on_end,
                                                  .take = std::bind_front(&Lane::Take, this),
                                                  .cancel = cancellation_.get_token()});
    lock.lock();
    for (auto& [tag, batch] : sent_) writer_.unsent_.push_front(std::move(batch));
    writer_.changed_.notify_all();
    if (!setback_.ok()) return setback_;
    return ended.ok() ? Error(StatusCode::kUnavailable, "the server has stopped") : ended;
  }

  bool made_progress() const { return made_progress_; }

 private:
  std::shared_ptr<Batch> Next(std::unique_lock<std::mutex>& lock) {
    while (!writer_.ended() && !broken_) {
      const Instant due = writer_.open_since_ + writer_.options_.linger;
      if (!writer_.open_.empty() && Now() >= due) writer_.SealOpenBatch();
      if (!writer_.unsent_.empty() && sent_.size() < std::max<size_t>(1, writer_.options_.batches_in_flight)) {
        const std::shared_ptr<Batch> batch = std::move(writer_.unsent_.front());
        writer_.unsent_.pop_front();
        return sent_[batch->request.tag()] = batch;
      }
      if (writer_.open_.empty()) {
        writer_.changed_.wait(lock);
      } else {
        writer_.changed_.wait_until(lock, due);
      }
    }
    return nullptr;
  }

  Status Take(const wire::Message& message) {
    const auto& response = static_cast<const v1::IngestResponse&>(message);
    std::unique_lock lock(writer_.mutex_);
    const auto found = sent_.find(response.tag());
    if (found == sent_.end()) return OkStatus();
    const Status status = wire::FromFailure(response.failure());
    if (absl::IsUnavailable(status) || absl::IsCancelled(status)) {
      setback_ = Status(StatusCode::kUnavailable, status.message());
      broken_ = true;
      Cancel();
      writer_.changed_.notify_all();
      return OkStatus();
    }
    std::shared_ptr<Batch> batch = std::move(sent_.extract(found).mapped());
    lock.unlock();
    if (batch->acknowledged && response.has_receipt())
      batch->acknowledged(wire::FromWire<Receipt>(response.receipt()).value_or(Receipt()));
    batch.reset();
    lock.lock();
    writer_.Fail(status);
    --writer_.unacknowledged_;
    writer_.stalled_since_.reset();
    made_progress_ = true;
    writer_.changed_.notify_all();
    return OkStatus();
  }

  EdgeWriter& writer_;
  const Connection::Server& server_;
  std::stop_source cancellation_;
  std::map<uint64_t, std::shared_ptr<Batch>> sent_;
  Status setback_;
  bool broken_ = false;
  bool made_progress_ = false;
};

EdgeWriter::EdgeWriter(Connection& connection, EdgeWriterOptions options)
    : connection_(connection), options_(std::move(options)), cancellations_(connection.cancellations()) {
  for (size_t turn = 0; turn < connection.server_count(); ++turn)
    threads_.emplace_back(&EdgeWriter::RunLane, this, turn);
}

EdgeWriter::~EdgeWriter() {
  const std::scoped_lock lock(mutex_);
  closing_ = true;
  for (Lane* lane : lanes_) lane->Cancel();
  changed_.notify_all();
}

void EdgeWriter::RunLane(size_t turn) {
  std::unique_lock lock(mutex_);
  for (size_t failures = 0;; ++failures) {
    changed_.wait(lock, [&] { return ended() || !unsent_.empty() || !open_.empty(); });
    if (connection_.cancellations() != cancellations_) Fail(Error(StatusCode::kCancelled, "cancelled"));
    if (ended()) return;
    Lane lane(*this, connection_.server(turn));
    lanes_.push_back(&lane);
    const Status status = lane.Run(lock);
    std::erase(lanes_, &lane);

    if (lane.made_progress()) failures = 0;
    if (!absl::IsUnavailable(status)) Fail(status);
    if (!stalled_since_ && unacknowledged_ > 0) stalled_since_ = Now();
    if (stalled_since_ && Now() - *stalled_since_ >= connection_.patience() && (lanes_.empty() || failures > 1))
      Fail(connection_.GaveUp(status));
    changed_.wait_for(lock, Backoff(failures), [&] { return ended(); });
  }
}

void EdgeWriter::Fail(const Status& status) {
  if (status.ok() || ended()) return;
  status_ = status;
  for (Lane* lane : lanes_) lane->Cancel();
  changed_.notify_all();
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
  changed_.notify_all();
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
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return ended() || unsent_.size() < threads_.size(); });
  PAST_RETURN_IF_ERROR(status_);
  if (open_.empty()) {
    open_since_ = Now();
    changed_.notify_all();
  }
  open_.Add(edge);
  if (open_.size() >= options_.batch_rows || open_.MemoryBytes() >= kMaxOpenBytes) SealOpenBatch();
  return status_;
}

Status EdgeWriter::Send(const EdgeBatch& edges, Acknowledged acknowledged) {
  StatusOr<std::shared_ptr<Batch>> batch = Pack(edges, std::move(acknowledged));
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return ended() || unsent_.size() < threads_.size(); });
  if (!ended()) Enqueue(std::move(batch));
  return status_;
}

Status EdgeWriter::Flush() {
  std::unique_lock lock(mutex_);
  SealOpenBatch();
  changed_.wait(lock, [&] { return ended() || unacknowledged_ == 0; });
  return status_;
}

Status EdgeWriter::status() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

}  // namespace past
