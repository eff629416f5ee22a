#include "sim/network.h"

#include <deque>

#include "base/thread.h"

namespace past::sim {
namespace {

constexpr std::chrono::milliseconds kStallPoll{50};
constexpr int64_t kLongestDelayUs = 8'000'000;
constexpr size_t kHeaderBytes = 100;

std::unique_ptr<wire::Message> CopyOf(const wire::Message& message) {
  std::unique_ptr<wire::Message> copy(message.New());
  copy->CopyFrom(message);
  return copy;
}

Status Lost() { return Error(StatusCode::kUnavailable, "the connection failed"); }

}  // namespace

// Fibers switch only where they wait, so nothing here needs a lock.
struct Network::Call {
  void End(Status status) {
    if (on_end) std::exchange(on_end, nullptr)(std::move(status));
  }

  std::string to;
  const Link* there;
  const Link* back;
  std::unique_ptr<wire::Message> request;
  std::unique_ptr<wire::Message> response;
  Duration timeout{};
  std::function<void(Status)> on_end;  // Null once the caller has an outcome.
  bool callee_knows_it_is_over = false;
};

Port& Network::Open(Host& host) { return *ports_.emplace_back(std::make_shared<Port>(*this, host)); }

void Network::Travel(const Link& link, size_t bytes, std::function<void(bool)> then) {
  Dice& dice = scheduler_.dice();
  bytes_ += kHeaderBytes + bytes;
  const Duration delay(link.slow > 0 && dice.OneIn(4) ? dice.Between(0, kLongestDelayUs) : dice.Between(50, 500));
  scheduler_.After(delay + Duration(bytes / 1000),
                   [this, &link, next = std::move(then)]() mutable { Arrive(link, std::move(next)); });
}

void Network::Arrive(const Link& link, std::function<void(bool)> then) {
  if (link.stalled == 0) return then(link.cut == 0);
  scheduler_.After(kStallPoll, [this, &link, next = std::move(then)]() mutable { Arrive(link, std::move(next)); });
}

void Network::Carry(const std::shared_ptr<Call>& call) {
  Travel(*call->there, call->request->ByteSizeLong(), [this, call](bool arrived) {
    if (!arrived || !listeners_.contains(call->to)) return call->End(Lost());
    listeners_[call->to]->Handle(call);
  });
}

class Port::Group final : public wire::CallGroup {
 public:
  explicit Group(Port& port) : port_(port), network_(port.network_) {}

  void Start(const std::string& address, const wire::Message& request, wire::Message& response,
             Duration timeout) override {
    const auto make = [&] {
      return std::make_shared<Network::Call>(Network::Call{.to = address,
                                                           .there = &network_.links_[{port_.host_.name(), address}],
                                                           .back = &network_.links_[{address, port_.host_.name()}],
                                                           .request = CopyOf(request),
                                                           .response = std::unique_ptr<wire::Message>(response.New()),
                                                           .timeout = timeout});
    };
    const std::shared_ptr<Network::Call> call = make();
    call->on_end = [this, &response, answer = call->response.get(), number = calls_.size()](Status status) {
      status.ok() ? response.CopyFrom(*answer) : response.Clear();
      ended_.push_back({.call = number, .status = std::move(status)});
      changed_.NotifyAll();
    };
    calls_.emplace_back(call, DeadlineIn(timeout));
    first_deadline_ = std::min(first_deadline_, calls_.back().second);
    Scheduler& scheduler = network_.scheduler_;
    if (port_.closed_) return scheduler.After(kStallPoll, [call] { call->End(Lost()); });
    ++network_.calls_;
    network_.Carry(call);
    if (call->there->echoing > 0 && scheduler.dice().OneIn(4))
      scheduler.After(Duration(scheduler.dice().Between(0, kLongestDelayUs)),
                      [&network = network_, echo = make()] { network.Carry(echo); });
  }

  void Cancel(size_t number) override { GiveUp(calls_[number].first, Error(StatusCode::kCancelled, "cancelled")); }

  std::optional<Ended> Next(Duration timeout) override {
    const Instant until = DeadlineIn(timeout);
    while (true) {
      if (SystemClock().Now() >= first_deadline_) EndOverdueCalls();
      if (!ended_.empty()) break;
      if (SystemClock().Now() >= until) return std::nullopt;
      const MutexLock lock(mutex_);
      changed_.Wait(mutex_, std::min(until, first_deadline_));
    }
    Ended first = std::move(ended_.front());
    ended_.pop_front();
    if (port_.closed_) first.status = Lost();
    return first;
  }

 private:
  void EndOverdueCalls() {
    first_deadline_ = Instant::max();
    for (const auto& [call, deadline] : calls_) {
      if (SystemClock().Now() >= deadline) GiveUp(call, Error(StatusCode::kDeadlineExceeded, "Deadline Exceeded"));
      if (call->on_end) first_deadline_ = std::min(first_deadline_, deadline);
    }
  }

  // The callee hears of it only when the link allows.
  void GiveUp(const std::shared_ptr<Network::Call>& call, Status status) {
    if (!call->on_end) return;
    call->End(std::move(status));
    network_.Travel(*call->there, 0, [call](bool /*arrived*/) { call->callee_knows_it_is_over = true; });
  }

  Port& port_;
  Network& network_;
  std::vector<std::pair<std::shared_ptr<Network::Call>, Instant>> calls_;
  Instant first_deadline_ = Instant::max();
  std::deque<Ended> ended_;
  Mutex mutex_;
  CondVar changed_;
};

std::unique_ptr<wire::CallGroup> Port::MakeCallGroup() { return std::make_unique<Group>(*this); }

void Port::Serve(const std::string& /*address*/, const wire::Handlers& handlers) {
  handlers_ = &handlers;
  if (!closed_) network_.listeners_[host_.name()] = this;
}

void Port::Handle(const std::shared_ptr<Network::Call>& call) {
  const auto place = serving_.insert(serving_.end(), call);
  network_.scheduler_.Detach(&host_, [this, call, place] {
    const StopSignal stop(SystemClock(), DeadlineIn(call->timeout), [&] { return call->callee_knows_it_is_over; });
    const Status status = handlers_->Handle(*call->request, *call->response, stop);
    serving_.erase(place);
    if (closed_) return;
    network_.Travel(*call->back, call->response->ByteSizeLong(),
                    [call, status](bool arrived) { call->End(arrived ? status : Lost()); });
  });
}

void Port::Unlisten() {
  const auto listener = network_.listeners_.find(host_.name());
  if (listener != network_.listeners_.end() && listener->second == this) network_.listeners_.erase(listener);
  for (const std::shared_ptr<Network::Call>& call : serving_) call->callee_knows_it_is_over = true;
}

void Port::StopServing(const std::string& /*address*/) {
  Unlisten();
  while (!serving_.empty()) Sleep(kPollInterval);
}

void Port::Close() {
  closed_ = true;
  Unlisten();
  for (const std::shared_ptr<Network::Call>& call : serving_)
    network_.Travel(*call->back, 0, [call](bool /*arrived*/) { call->End(Lost()); });
}

}  // namespace past::sim
