// PREFIX/leader has the leader's address, under its lease. PREFIX/head has the current epoch, the number of chunks of
// the last whole state, a random number so that no two heads are equal, and the epoch of that state. The chunks are
// PREFIX/state/EPOCH/N, and the change that leads to each later epoch is PREFIX/state/EPOCH/0.
//
// Every transaction of a save is conditional on the lease and on the head that it replaces. The lease alone would not
// do: a transaction that timed out may still arrive after later ones of the same leader, and would put the head back.
#include <atomic>
#include <sstream>

#include "base/fault_points.h"
#include "base/mutex.h"
#include "base/runtime.h"
#include "coordinator/meta_store.h"
#include "etcd/rpc.pb.h"

namespace past::coordinator {
namespace {

namespace etcd = etcdserverpb;

constexpr int64_t kLeaseSeconds = 2;                    // The least that etcd grants.
constexpr std::chrono::milliseconds kLeaseMargin{250};  // For clocks that run at different rates.
constexpr std::chrono::milliseconds kCampaignTimeout{700};
constexpr std::chrono::seconds kWriteTimeout{3};
constexpr size_t kChunkBytes = size_t{1} << 20;  // etcd takes 1.5 MiB at a time,
constexpr uint64_t kMostOperations = 128;        // and so many operations in a transaction.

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
  Etcd(std::vector<std::string> endpoints, std::string prefix, wire::Transport& transport, const Clock& clock)
      : endpoints_(std::move(endpoints)), prefix_(std::move(prefix)), transport_(transport), clock_(clock) {}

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
    if (!leading_) PAST_RETURN_IF_ERROR(Call(claim, response, kCampaignTimeout));
    const MutexLock lock(mutex_);
    const etcd::KeyValue* other = Found(response);
    leading_ = lease_ == lease && (other == nullptr || other->lease() == lease);
    leader_ = other ? other->value() : address;
    leading_until_ = asked + std::chrono::seconds(seconds) - kLeaseMargin;
    return OkStatus();
  }

  uint64_t term() const override {
    const MutexLock lock(mutex_);
    return leading_ && clock_.Now() < leading_until_ ? static_cast<uint64_t>(lease_.load()) : 0;
  }

  std::string leader() const override {
    const MutexLock lock(mutex_);
    return leader_;
  }

  bool may_have_standbys() const override { return true; }

  void Resign() override {
    etcd::LeaseRevokeRequest request;
    {
      const MutexLock lock(mutex_);
      leading_ = false;
      leader_.clear();
      request.set_id(lease_.exchange(0));
    }
    etcd::LeaseRevokeResponse response;
    if (request.id() == 0) return;
    Call(request, response, kCampaignTimeout).IgnoreError();
  }

  StatusOr<std::vector<std::string>> Load(uint64_t term) override {
    const MutexLock lock(state_mutex_);
    PAST_ASSIGN_OR_RETURN(const std::vector<std::string> head, Get(term, {prefix_ + "/head"}));
    head_ = head.empty() ? "" : head[0];
    if (head.empty()) return std::vector<std::string>();
    std::istringstream words(head_);
    uint64_t epoch = 0;
    std::string random;
    const bool is_ours = static_cast<bool>(words >> epoch >> chunks_);
    if (!(words >> random >> whole_epoch_)) whole_epoch_ = epoch;  // Format 1 has no changes.
    if (!is_ours || epoch < whole_epoch_)
      return Corrupt("{}/head in etcd is not ours; choose another --etcd-prefix", prefix_);

    std::string state;
    for (size_t chunk = 0; chunk < chunks_; ++chunk) {
      PAST_ASSIGN_OR_RETURN(const std::vector<std::string> bytes, Get(term, {ChunkKey(whole_epoch_, chunk)}));
      if (bytes.empty()) return Corrupt("{} is missing from etcd", ChunkKey(whole_epoch_, chunk));
      state += bytes[0];
    }
    std::vector<std::string> all{std::move(state)};
    for (uint64_t next = whole_epoch_ + 1; next <= epoch;) {
      std::vector<std::string> keys;
      while (next <= epoch && keys.size() < kMostOperations) keys.push_back(ChunkKey(next++, 0));
      PAST_ASSIGN_OR_RETURN(std::vector<std::string> changes, Get(term, keys));
      if (changes.size() < keys.size()) return Corrupt("{} is missing from etcd", keys[changes.size()]);
      std::ranges::move(changes, std::back_inserter(all));
    }
    return all;
  }

  Status Save(uint64_t term, uint64_t epoch, std::string_view state) override {
    const MutexLock lock(state_mutex_);
    whole_epoch_ = epoch;
    chunks_ = (state.size() / kChunkBytes) + 1;
    return Write(term, epoch, state);
  }

  Status Append(uint64_t term, uint64_t epoch, std::string_view change) override {
    const MutexLock lock(state_mutex_);
    return Write(term, epoch, change);
  }

 private:
  // Stores the bytes under the epoch, and makes that the head.
  Status Write(uint64_t term, uint64_t epoch, std::string_view bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(state_mutex_) {
    const size_t chunks = (bytes.size() / kChunkBytes) + 1;
    const std::string head = fmt::format("{} {} {:016x} {}", epoch, chunks_, RandomId(), whole_epoch_);
    int64_t revision = 0;
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      etcd::TxnRequest request;
      Put(*request.add_success(), ChunkKey(epoch, chunk), bytes.substr(chunk * kChunkBytes, kChunkBytes));
      if (chunk + 1 == chunks) {
        Put(*request.add_success(), prefix_ + "/head", head);
        etcd::DeleteRangeRequest& older = *request.add_success()->mutable_request_delete_range();
        older.set_key(ChunkKey(0, 0));
        older.set_range_end(ChunkKey(whole_epoch_, 0));
      }
      PAST_ASSIGN_OR_RETURN(revision, UnlessHeadMoved(term, std::move(request), head));
    }
    head_ = head;
    uncompacted_bytes_ += bytes.size();
    if (uncompacted_bytes_ >= kCompactAfterBytes || epoch % kCompactEveryEpochs == 0) Compact(revision);
    return OkStatus();
  }

  std::string ChunkKey(uint64_t epoch, size_t chunk) const {
    return fmt::format("{}/state/{:020}/{:04}", prefix_, epoch, chunk);
  }

  // Tries each endpoint once, beginning with the last that answered. Every call of ours may be repeated.
  Status Call(const wire::Message& request, wire::Message& response, Duration timeout) {
    Status status;
    for (size_t tried = 0; tried < endpoints_.size(); ++tried) {
      const size_t index = preferred_;
      const std::string& address = endpoints_[index % endpoints_.size()];
      const Status outcome = transport_.Call(address, request, response, timeout);
      if (outcome.ok()) return OkStatus();
      status = Error(StatusCode::kUnavailable, "etcd at {}: {}", address, MessageOf(outcome));
      preferred_ = index + 1;
    }
    return status;
  }

  void RequireLease(uint64_t term, etcd::TxnRequest& request) const {
    etcd::Compare& ours = *request.add_compare();
    ours.set_target(etcd::Compare::LEASE);
    ours.set_key(prefix_ + "/leader");
    ours.set_lease(static_cast<int64_t>(term));
  }

  // Runs one transaction of the save that leads to `next_head`, provided that the lease holds and the head is
  // unchanged. Returns etcd's revision.
  StatusOr<int64_t> UnlessHeadMoved(uint64_t term, etcd::TxnRequest request, const std::string& next_head)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(state_mutex_) {
    RequireLease(term, request);
    etcd::Compare& unmoved = *request.add_compare();
    unmoved.set_key(prefix_ + "/head");
    unmoved.set_target(head_.empty() ? etcd::Compare::VERSION : etcd::Compare::VALUE);
    head_.empty() ? unmoved.set_version(0) : unmoved.set_value(head_);
    request.add_failure()->mutable_request_range()->set_key(unmoved.key());
    if (SkipsPrecaution("etcd-head")) request.mutable_compare()->RemoveLast();

    etcd::TxnResponse response;
    PAST_RETURN_IF_ERROR(Call(request, response, kWriteTimeout));
    // An earlier try, at another endpoint, may have succeeded without saying so.
    const etcd::KeyValue* head = Found(response);
    if (response.succeeded() || (head != nullptr && head->value() == next_head)) return response.header().revision();
    return Error(StatusCode::kUnavailable, "this coordinator no longer leads, or etcd has been put back");
  }

  void Compact(int64_t revision) ABSL_EXCLUSIVE_LOCKS_REQUIRED(state_mutex_) {
    etcd::CompactionRequest request;
    request.set_revision(revision);
    etcd::CompactionResponse response;
    // It fails if someone else has just compacted further. After any other failure, the next one makes up for it.
    Call(request, response, kCampaignTimeout).IgnoreError();
    uncompacted_bytes_ = 0;
  }

  // The values of the keys, up to the first that is missing.
  StatusOr<std::vector<std::string>> Get(uint64_t term, const std::vector<std::string>& keys) {
    etcd::TxnRequest request;
    for (const std::string& key : keys) request.add_success()->mutable_request_range()->set_key(key);
    RequireLease(term, request);
    etcd::TxnResponse response;
    PAST_RETURN_IF_ERROR(Call(request, response, kWriteTimeout));
    if (!response.succeeded()) return Error(StatusCode::kUnavailable, "this coordinator no longer leads");
    std::vector<std::string> values;
    for (const etcd::ResponseOp& found : response.responses()) {
      if (found.response_range().kvs().empty()) break;
      values.push_back(found.response_range().kvs(0).value());
    }
    return values;
  }

  // Renews the lease, or gets a new one if there is none. Returns the seconds that it will last.
  StatusOr<int64_t> RenewLease() {
    if (lease_ != 0) {
      etcd::LeaseKeepAliveRequest request;
      request.set_id(lease_);
      etcd::LeaseKeepAliveResponse renewed;
      // The method is a stream. A plain call is the same on the wire as a stream of one message each way.
      PAST_RETURN_IF_ERROR(Call(request, renewed, kCampaignTimeout));
      if (renewed.ttl() > 0) return renewed.ttl();
      Resign();
    }
    etcd::LeaseGrantRequest request;
    request.set_ttl(kLeaseSeconds);
    etcd::LeaseGrantResponse granted;
    PAST_RETURN_IF_ERROR(Call(request, granted, kCampaignTimeout));
    lease_ = granted.id();
    return granted.ttl();
  }

  const std::vector<std::string> endpoints_;
  const std::string prefix_;
  wire::Transport& transport_;
  const Clock& clock_;
  std::atomic<size_t> preferred_ = 0;  // The endpoint to try first.
  std::atomic<int64_t> lease_ = 0;
  std::atomic<bool> leading_ = false;
  Mutex state_mutex_;                               // Held throughout a load or a save.
  std::string head_ ABSL_GUARDED_BY(state_mutex_);  // As last loaded or saved; empty if there is none.
  uint64_t whole_epoch_ ABSL_GUARDED_BY(state_mutex_) = 0;
  size_t chunks_ ABSL_GUARDED_BY(state_mutex_) = 0;
  size_t uncompacted_bytes_ ABSL_GUARDED_BY(state_mutex_) = 0;

  mutable Mutex mutex_;
  Instant leading_until_ ABSL_GUARDED_BY(mutex_);
  std::string leader_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<MetaStore> EtcdMetaStore(const std::vector<std::string>& endpoints, std::string prefix,
                                         wire::Transport& transport, const Clock& clock) {
  return std::make_unique<Etcd>(endpoints, std::move(prefix), transport, clock);
}

}  // namespace past::coordinator
