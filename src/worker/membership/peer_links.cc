#include "worker/membership/peer_links.h"

#include <deque>

#include <google/protobuf/descriptor.h>
#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/runtime.h"
#include "base/text.h"

namespace past::worker {
namespace {

namespace protobuf = google::protobuf;

constexpr std::chrono::milliseconds kSuspectAfter{300};
constexpr std::chrono::milliseconds kProbeTimeout{2000};
constexpr std::chrono::milliseconds kBetweenProbes{500};
constexpr size_t kRelaysToTry = 3;

const protobuf::ServiceDescriptor& PeerMethods() { return *peer::RelayRequest::descriptor()->file()->service(0); }

// Each method's request is named after it.
peer::RelayRequest Wrap(const std::string& address, const wire::Message& request) {
  constexpr std::string_view kSuffix = "Request";
  const std::string& name = request.GetDescriptor()->name();
  peer::RelayRequest wrapped;
  wrapped.set_address(address);
  wrapped.set_method(name.substr(0, name.size() - kSuffix.size()));
  wrapped.set_request(request.SerializeAsString());
  return wrapped;
}

WorkerId WorkerAt(const std::string& address, const ClusterState& state) {
  WorkerId found = kNoWorker;  // A worker that was wiped shares its address with its successor, which comes later.
  for (const auto& [id, worker] : state.workers) found = worker.address == address ? id : found;
  return found;
}

}  // namespace

class PeerLinks::Group final : public wire::CallGroup {
 public:
  explicit Group(PeerLinks& links) : links_(links), calls_(links.direct_.NewCallGroup()) {}

  void Start(const std::string& address, const wire::Message& request, wire::Message& response,
             Duration timeout) override {
    Call& call = started_.emplace_back(address, links_.Find(address).value_or(Broken()).relay, &response);
    if (call.relay.empty()) return calls_->Start(address, request, response, timeout);
    calls_->Start(call.relay, Wrap(address, request), call.wrapped, timeout);
  }

  void Cancel(size_t call) override { calls_->Cancel(call); }

  std::optional<Ended> Next(Duration timeout) override {
    std::optional<Ended> ended = calls_->Next(timeout);
    if (!ended) {
      for (size_t i = 0; i < started_.size(); ++i) Watch(i);
      return ended;
    }
    Call& call = started_[ended->call];
    call.is_running = false;
    Status& status = ended->status;
    if (status.ok() && call.relay.empty()) links_.NoteWorking(call.address);
    if (status.ok() && !call.relay.empty() && !call.response->ParseFromString(call.wrapped.response()))
      status = Error(StatusCode::kInternal, "a relay sent a malformed answer");
    if (absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status)) links_.Suspect(call.address);
    if (absl::IsCancelled(status) && call.is_cut) status = Error(StatusCode::kUnavailable, "the link to it is broken");
    return ended;
  }

 private:
  struct Call {
    std::string address;
    std::string relay;
    wire::Message* response;
    peer::RelayResponse wrapped;
    Instant began = SystemClock().Now();
    bool is_running = true;
    bool is_cut = false;
  };

  void Watch(size_t number) {
    Call& call = started_[number];
    if (!call.is_running || call.is_cut || SystemClock().Now() - call.began < kSuspectAfter) return;
    links_.Suspect(call.address);
    const std::optional<Broken> link = links_.Find(call.address);
    // A call through a relay is also given up once the link works again, since nobody watches the relay then.
    call.is_cut =
        link ? link->relay != call.relay || (call.relay.empty() && link->probed > call.began) : !call.relay.empty();
    if (call.is_cut) calls_->Cancel(number);
  }

  PeerLinks& links_;
  std::deque<Call> started_;
  const std::unique_ptr<wire::CallGroup> calls_;
};

std::unique_ptr<wire::CallGroup> PeerLinks::MakeCallGroup() { return std::make_unique<Group>(*this); }

std::optional<PeerLinks::Broken> PeerLinks::Find(const std::string& address) const {
  const MutexLock lock(mutex_);
  const auto found = broken_.find(address);
  return found == broken_.end() ? std::nullopt : std::optional(found->second);
}

void PeerLinks::Suspect(const std::string& address) {
  if (address.empty() || SkipsPrecaution("link-probes")) return;  // A single server calls only itself.
  const MutexLock lock(mutex_);
  suspects_.insert(address);
  if (!std::exchange(is_probing_, true)) prober_.Trigger();
}

void PeerLinks::NoteWorking(const std::string& address) {
  const MutexLock lock(mutex_);
  broken_.erase(address);
}

// Calls all at once. An empty relay stands for the link itself.
std::vector<bool> PeerLinks::Reaches(std::span<const std::pair<std::string, std::string>> relays_and_addresses) {
  const std::unique_ptr<wire::CallGroup> calls = direct_.NewCallGroup();
  std::deque<peer::IdentifyResponse> answers;
  std::deque<peer::RelayResponse> wrapped;
  for (const auto& [relay, address] : relays_and_addresses) {
    if (relay.empty()) {
      calls->Start(address, peer::IdentifyRequest(), answers.emplace_back(), kProbeTimeout);
    } else {
      calls->Start(relay, Wrap(address, peer::IdentifyRequest()), wrapped.emplace_back(), kProbeTimeout);
    }
  }
  std::vector<bool> reached(relays_and_addresses.size());
  for (size_t left = reached.size(); left > 0;) {
    const std::optional<wire::CallGroup::Ended> ended = calls->Next(5 * kPollInterval);
    for (size_t i = 0; !ended && prober_.stop_token().stop_requested() && i < reached.size(); ++i) calls->Cancel(i);
    if (!ended) continue;
    reached[ended->call] = ended->status.ok();
    --left;
  }
  return reached;
}

// The present relay comes first, so that it is kept for as long as it works.
std::vector<std::string> PeerLinks::RelaysFor(const std::string& address, const Epoch& epoch) {
  std::vector<std::string> relays;
  if (std::string present = Find(address).value_or(Broken()).relay; !present.empty())
    relays.push_back(std::move(present));
  const std::set<WorkerId> live = epoch.state->Live();
  std::vector<WorkerId> others(live.begin(), live.end());
  if (!others.empty()) std::ranges::rotate(others, others.begin() + static_cast<ptrdiff_t>(RandomId() % others.size()));
  for (const WorkerId other : others) {
    const std::string& relay = epoch.state->workers.at(other).address;
    if (relays.size() == kRelaysToTry) break;
    if (other != epoch.me && relay != address && !Find(relay) && std::ranges::count(relays, relay) == 0)
      relays.push_back(relay);
  }
  return relays;
}

Duration PeerLinks::Probe() {
  const EpochPtr epoch = epochs_.latest();
  MutexLock lock(mutex_);
  std::set<std::string> addresses = std::exchange(suspects_, {});
  std::erase_if(broken_, [&](const auto& link) { return WorkerAt(link.first, *epoch->state) == kNoWorker; });
  for (const auto& [address, link] : broken_) addresses.insert(address);
  is_probing_ = epoch && !addresses.empty();
  if (!is_probing_) return Duration::max();
  lock.Unlock();

  const Instant began = SystemClock().Now();
  std::vector<std::pair<std::string, std::string>> tries;
  tries.reserve(addresses.size());
  for (const std::string& address : addresses) tries.emplace_back("", address);
  const std::vector<bool> works = Reaches(tries);
  std::map<std::string, std::string> relays;  // By the address of each link that is broken.
  std::vector<std::pair<std::string, std::string>> detours;
  for (size_t i = 0; i < tries.size(); ++i) {
    const std::string& address = tries[i].second;
    if (works[i]) {
      NoteWorking(address);
      continue;
    }
    relays[address];
    for (std::string& relay : RelaysFor(address, *epoch)) detours.emplace_back(std::move(relay), address);
  }
  const std::vector<bool> relayed = Reaches(detours);
  lock.Lock();
  for (size_t i = detours.size(); i-- > 0;) {
    if (relayed[i]) relays[detours[i].second] = detours[i].first;
    if (!relayed[i]) suspects_.insert(detours[i].first);
  }
  for (const auto& [address, relay] : relays) {
    if (!relay.empty() && broken_[address].relay != relay)
      spdlog::warn("the link to {} is broken; calls go through {}", Printable(address), Printable(relay));
    broken_[address] = {.relay = relay, .probed = began};
  }
  return kBetweenProbes;
}

void PeerLinks::AddTo(peer::Report& report) const {
  const EpochPtr epoch = epochs_.latest();
  const MutexLock lock(mutex_);
  for (const auto& [address, link] : broken_) {
    peer::Report::BrokenLink& row = *report.add_broken_links();
    row.set_to(static_cast<uint32_t>(WorkerAt(address, *epoch->state)));
    row.set_relay(static_cast<uint32_t>(WorkerAt(link.relay, *epoch->state)));
  }
}

Status PeerLinks::Relay(const peer::RelayRequest& request, peer::RelayResponse& response, const StopSignal& stop) {
  const EpochPtr epoch = epochs_.latest();
  if (!epoch || request.address().empty() || WorkerAt(request.address(), *epoch->state) == kNoWorker)
    return Error(StatusCode::kUnavailable, "the relay knows no worker at that address");
  const protobuf::MethodDescriptor* method = PeerMethods().FindMethodByName(request.method());
  if (!method || method->input_type() == peer::RelayRequest::descriptor())
    return Invalid("that method cannot be relayed");
  protobuf::MessageFactory& factory = *protobuf::MessageFactory::generated_factory();
  const std::unique_ptr<wire::Message> inner(factory.GetPrototype(method->input_type())->New());
  const std::unique_ptr<wire::Message> answer(factory.GetPrototype(method->output_type())->New());
  if (!inner->ParseFromString(request.request())) return Invalid("the request to relay is malformed");
  PAST_RETURN_IF_ERROR(direct_.Call(request.address(), *inner, *answer, stop.TimeLeft().value_or(Duration::max()),
                                    [&] { return !stop.Check().ok() || !epochs_.stopping().Check().ok(); }));
  response.set_response(answer->SerializeAsString());
  return OkStatus();
}

}  // namespace past::worker
