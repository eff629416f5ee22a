#include "wire/local_transport.h"

#include <algorithm>
#include <deque>

#include "base/thread.h"

namespace past::wire {

class LocalTransport::Group final : public CallGroup {
 public:
  explicit Group(LocalTransport& transport) : transport_(transport) {}

  void Start(const std::string& address, const Message& request, Message& response, Duration timeout) override {
    const std::shared_ptr<Message> copy(request.New());
    copy->CopyFrom(request);
    const StopSignal& stop = stops_.emplace_back(timeout);
    threads_.emplace_back([this, address, copy, &response, &stop, number = threads_.size()] {
      response.Clear();
      Status status = transport_.Dispatch(address, *copy, response, stop);
      if (!status.ok()) response.Clear();  // As over a network, where a failure carries no response.
      const MutexLock lock(mutex_);
      ended_.push_back({.call = number, .status = std::move(status)});
      changed_.NotifyOne();
    });
  }

  void Cancel(size_t call) override { stops_[call].Raise(); }

  std::optional<Ended> Next(Duration timeout) override {
    const MutexLock lock(mutex_);
    for (const Instant deadline = DeadlineIn(timeout); ended_.empty();) {
      if (!changed_.Wait(mutex_, deadline)) return std::nullopt;
    }
    Ended first = std::move(ended_.front());
    ended_.pop_front();
    return first;
  }

 private:
  LocalTransport& transport_;
  Mutex mutex_;
  CondVar changed_;
  std::deque<Ended> ended_ ABSL_GUARDED_BY(mutex_);
  std::deque<StopSignal> stops_;
  std::deque<Thread> threads_;
};

std::unique_ptr<CallGroup> LocalTransport::MakeCallGroup() { return std::make_unique<Group>(*this); }

void LocalTransport::Serve(const std::string& address, const Handlers& handlers) {
  const MutexLock lock(mutex_);
  services_.emplace(address, &handlers);
}

void LocalTransport::StopServing(const std::string& address) {
  const MutexLock lock(mutex_);
  services_.erase(address);
  while (running_[address] > 0) call_ended_.Wait(mutex_);
}

Status LocalTransport::Dispatch(const std::string& address, const Message& request, Message& response,
                                const StopSignal& stop) {
  MutexLock lock(mutex_);
  const auto [first, end] = services_.equal_range(address);
  if (first == end) return Error(StatusCode::kUnavailable, "nothing is served there");
  const auto found = std::find_if(first, end, [&](const auto& served) { return served.second->Accepts(request); });
  const Handlers& handlers = *(found == end ? first : found)->second;
  ++running_[address];
  lock.Unlock();
  Status status = handlers.Handle(request, response, stop);
  lock.Lock();
  --running_[address];
  call_ended_.NotifyAll();
  return status;
}

}  // namespace past::wire
