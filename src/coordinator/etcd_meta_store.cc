// PREFIX/leader has the leader's address, under its lease. PREFIX/head names the epoch of the state and the number of
// its chunks, which are PREFIX/state/EPOCH/N, and ends with a random number, so that no two heads are equal.
//
// Every transaction of a save is conditional on the lease and on the head that it replaces. The lease alone would not
// do: a transaction that timed out may still arrive after later ones of the same leader, and would put the head back.
#include <atomic>
#include <mutex>
#include <sstream>

#include <grpcpp/channel.h>

#include "base/random_id.h"
#include "coordinator/meta_store.h"
#include "etcd/rpc.grpc.pb.h"
#include "wire/channel.h"
#include "wire/rpc_status.h"

namespace past::coordinator {
namespace {

namespace etcd = etcdserverpb;

constexpr int64_t kLeaseSeconds = 2;                    // The least that etcd grants.
constexpr std::chrono::milliseconds kLeaseMargin{250};  // For clocks that run at different rates.
constexpr std::chrono::milliseconds kCampaignTimeout{700};
constexpr std::chrono::seconds kWriteTimeout{3};
constexpr size_t kChunkBytes = size_t{1} << 20;  // etcd takes 1.5 MiB at a time.

// By default etcd keeps every value that a key has ever had, until its quota is full. So its history is compacted after
// so many bytes, and in every so many epochs, which also serves leaders whose terms are short.
constexpr size_t kCompactAfterBytes = size_t{2} << 20;
constexpr uint64_t kCompactEveryEpochs = 256;

void Put(etcd::RequestOp& operation, std::string key, std::string_view value, int64_t lease = 0) {
  etcd::PutRequest& put = *operation.mutable_request_put();
  put.set_key(std::move(key));
  put.set_value(std::string(value));
  put.set_lease(lease);
}

const etcd::KeyValue* Found(const etcd::TxnResponse& response) {
  if (response.responses().empty() || response.responses(0).response_range().kvs().empty()) return nullptr;
  return &response.responses(0).response_range().kvs(0);
}

class Etcd final : public MetaStore {
 public:
  Etcd(const std::vector<std::string>& endpoints, std::string prefix, const wire::Dialer& dialer, const Clock& clock)
      : prefix_(std::move(prefix)), clock_(clock) {
    for (const std::string& address : endpoints) {
      const std::shared_ptr<grpc::Channel> channel = dialer(address);
      endpoints_.push_back(
          {.address = address, .kv = etcd::KV::NewStub(channel), .lease = etcd::Lease::NewStub(channel)});
    }
  }

  Status Campaign(const std::string& address) override {
    const Instant asked = clock_.Now();
    if (term() == 0 && leading_) Resign();  // It may have lapsed, so what we know of the state may be stale.
    PAST_ASSIGN_OR_RETURN(const int64_t seconds, RenewLease());
    const int64_t lease = lease_;

    etcd::TxnRequest claim;
    etcd::Compare& absent = *claim.add_compare();
    absent.set_key(prefix_ + "/leader");
    absent.set_version(0);
    Put(*claim.add_success(), absent.key(), address, lease);
    claim.add_failure()->mutable_request_range()->set_key(absent.key());
    etcd::TxnResponse response;
    if (!leading_) {
      PAST_ASSIGN_OR_RETURN(response, Transact(claim, kCampaignTimeout));
    }
    const std::scoped_lock lock(mutex_);
    const etcd::KeyValue* other = Found(response);
    leading_ = lease_ == lease && (other == nullptr || other->lease() == lease);
    leader_ = other ? other->value() : address;
    leading_until_ = asked + std::chrono::seconds(seconds) - kLeaseMargin;
    return OkStatus();
  }

  uint64_t term() const override {
    const std::scoped_lock lock(mutex_);
    return leading_ && clock_.Now() < leading_until_ ? static_cast<uint64_t>(lease_.load()) : 0;
  }

  std::string leader() const override {
    const std::scoped_lock lock(mutex_);
    return leader_;
  }

  bool has_rivals() const override { return true; }

  void Resign() override {
    etcd::LeaseRevokeRequest request;
    {
      const std::scoped_lock lock(mutex_);
      leading_ = false;
      leader_.clear();
      request.set_id(lease_.exchange(0));
    }
    etcd::LeaseRevokeResponse response;
    if (request.id() == 0) return;
    Call(kCampaignTimeout, [&](Endpoint& at, grpc::ClientContext* call) {
      return at.lease->LeaseRevoke(call, request, &response);
    }).IgnoreError();
  }

  StatusOr<std::optional<std::string>> Load(uint64_t term) override {
    const std::scoped_lock lock(state_mutex_);
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> head, Get(term, prefix_ + "/head"));
    head_ = head.value_or("");
    if (!head) return std::nullopt;
    uint64_t epoch = 0;
    size_t chunks = 0;
    if (!(std::istringstream(*head) >> epoch >> chunks))
      return Corrupt("{}/head in etcd is not ours; choose another --etcd-prefix", prefix_);
    std::string state;
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      PAST_ASSIGN_OR_RETURN(const std::optional<std::string> bytes, Get(term, ChunkKey(epoch, chunk)));
      if (!bytes) return Corrupt("{} is missing from etcd", ChunkKey(epoch, chunk));
      state += *bytes;
    }
    return state;
  }

  Status Save(uint64_t term, uint64_t epoch, std::string_view state) override {
    const std::scoped_lock lock(state_mutex_);
    const size_t chunks = (state.size() / kChunkBytes) + 1;
    const std::string head = fmt::format("{} {} {:016x}", epoch, chunks, RandomId());
    int64_t revision = 0;
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      etcd::TxnRequest request;
      Put(*request.add_success(), ChunkKey(epoch, chunk), state.substr(chunk * kChunkBytes, kChunkBytes));
      if (chunk + 1 == chunks) {
        Put(*request.add_success(), prefix_ + "/head", head);
        etcd::DeleteRangeRequest& older = *request.add_success()->mutable_request_delete_range();
        older.set_key(ChunkKey(0, 0));
        older.set_range_end(ChunkKey(epoch, 0));
      }
      PAST_ASSIGN_OR_RETURN(revision, UnlessHeadMoved(term, std::move(request), head));
    }
    head_ = head;
    uncompacted_bytes_ += state.size();
    if (uncompacted_bytes_ >= kCompactAfterBytes || epoch % kCompactEveryEpochs == 0) Compact(revision);
    return OkStatus();
  }

 private:
  struct Endpoint {
    std::string address;
    std::unique_ptr<etcd::KV::Stub> kv;
    std::unique_ptr<etcd::Lease::Stub> lease;
  };

  std::string ChunkKey(uint64_t epoch, size_t chunk) const {
    return fmt::format("{}/state/{:020}/{:04}", prefix_, epoch, chunk);
  }

  // Tries each endpoint once, beginning with the last that answered. Every call of ours may be repeated.
  template <typename Attempt>
  Status Call(Duration timeout, Attempt attempt) {
    Status status;
    for (size_t tried = 0; tried < endpoints_.size(); ++tried) {
      const size_t turn = turn_;
      Endpoint& endpoint = endpoints_[turn % endpoints_.size()];
      grpc::ClientContext call;
      call.set_deadline(std::chrono::system_clock::now() + timeout);
      const grpc::Status outcome = attempt(endpoint, &call);
      if (outcome.ok()) return OkStatus();
      status = Error(StatusCode::kUnavailable, "etcd at {}: {}", endpoint.address, outcome.error_message());
      turn_ = turn + 1;
    }
    return status;
  }

  StatusOr<etcd::TxnResponse> Transact(const etcd::TxnRequest& request, Duration timeout) {
    etcd::TxnResponse response;
    PAST_RETURN_IF_ERROR(
        Call(timeout, [&](Endpoint& at, grpc::ClientContext* call) { return at.kv->Txn(call, request, &response); }));
    return response;
  }

  void RequireLease(uint64_t term, etcd::TxnRequest& request) const {
    etcd::Compare& ours = *request.add_compare();
    ours.set_target(etcd::Compare::LEASE);
    ours.set_key(prefix_ + "/leader");
    ours.set_lease(static_cast<int64_t>(term));
  }

  // For one transaction of the save that leads to `next_head`. Gives etcd's revision.
  StatusOr<int64_t> UnlessHeadMoved(uint64_t term, etcd::TxnRequest request, const std::string& next_head) {
    RequireLease(term, request);
    etcd::Compare& unmoved = *request.add_compare();
    unmoved.set_key(prefix_ + "/head");
    unmoved.set_target(head_.empty() ? etcd::Compare::VERSION : etcd::Compare::VALUE);
    head_.empty() ? unmoved.set_version(0) : unmoved.set_value(head_);
    request.add_failure()->mutable_request_range()->set_key(unmoved.key());

    PAST_ASSIGN_OR_RETURN(const etcd::TxnResponse response, Transact(request, kWriteTimeout));
    // An earlier try, at another endpoint, may have succeeded without saying so.
    const etcd::KeyValue* head = Found(response);
    if (response.succeeded() || (head != nullptr && head->value() == next_head)) return response.header().revision();
    return Error(StatusCode::kUnavailable, "this coordinator no longer leads, or etcd has been put back");
  }

  void Compact(int64_t revision) {
    etcd::CompactionRequest request;
    request.set_revision(revision);
    etcd::CompactionResponse response;
    // It fails if someone else has just compacted further. After any other failure, the next one makes up for it.
    Call(kCampaignTimeout, [&](Endpoint& at, grpc::ClientContext* call) {
      return at.kv->Compact(call, request, &response);
    }).IgnoreError();
    uncompacted_bytes_ = 0;
  }

  StatusOr<std::optional<std::string>> Get(uint64_t term, const std::string& key) {
    etcd::TxnRequest request;
    request.add_success()->mutable_request_range()->set_key(key);
    RequireLease(term, request);
    PAST_ASSIGN_OR_RETURN(const etcd::TxnResponse response, Transact(request, kWriteTimeout));
    if (!response.succeeded()) return Error(StatusCode::kUnavailable, "this coordinator no longer leads");
    const etcd::KeyValue* found = Found(response);
    return found ? std::optional(found->value()) : std::nullopt;
  }

  // Gets a new lease if there is none, and gives the seconds that it will last.
  StatusOr<int64_t> RenewLease() {
    if (lease_ != 0) {
      etcd::LeaseKeepAliveRequest request;
      request.set_id(lease_);
      etcd::LeaseKeepAliveResponse renewed;
      PAST_RETURN_IF_ERROR(Call(kCampaignTimeout, [&](Endpoint& at, grpc::ClientContext* call) {
        const auto stream = at.lease->LeaseKeepAlive(call);
        stream->WriteLast(request, {});
        stream->Read(&renewed);
        return stream->Finish();
      }));
      if (renewed.ttl() > 0) return renewed.ttl();
      Resign();
    }
    etcd::LeaseGrantRequest request;
    request.set_ttl(kLeaseSeconds);
    etcd::LeaseGrantResponse granted;
    PAST_RETURN_IF_ERROR(Call(kCampaignTimeout, [&](Endpoint& at, grpc::ClientContext* call) {
      return at.lease->LeaseGrant(call, request, &granted);
    }));
    lease_ = granted.id();
    return granted.ttl();
  }

  const std::string prefix_;
  const Clock& clock_;
  std::vector<Endpoint> endpoints_;
  std::atomic<size_t> turn_ = 0;
  std::atomic<int64_t> lease_ = 0;
  std::atomic<bool> leading_ = false;
  std::mutex state_mutex_;  // Held throughout a load or a save, and for the two that follow.
  std::string head_;        // As last loaded or saved; empty if there is none.
  size_t uncompacted_bytes_ = 0;

  mutable std::mutex mutex_;
  Instant leading_until_;
  std::string leader_;
};

}  // namespace

std::unique_ptr<MetaStore> EtcdMetaStore(const std::vector<std::string>& endpoints, std::string prefix,
                                         const wire::Dialer& dialer, const Clock& clock) {
  return std::make_unique<Etcd>(endpoints, std::move(prefix), dialer, clock);
}

}  // namespace past::coordinator
