#include "sim/etcd_model.h"

#include <algorithm>

namespace past::sim {

namespace etcd = etcdserverpb;

EtcdModel::EtcdModel(const Clock& clock, OnPut on_put) : clock_(clock), on_put_(std::move(on_put)) {
  using Stop = const StopSignal&;
  handlers_.Add([this](const etcd::TxnRequest& request, etcd::TxnResponse& response, Stop) {
    return Transact(request, response);
  });
  handlers_.Add([this](const etcd::CompactionRequest& request, etcd::CompactionResponse&, Stop) {
    if (request.revision() <= compacted_ || request.revision() > revision_)
      return Error(StatusCode::kOutOfRange, "that revision has been compacted, or has yet to come");
    compacted_ = request.revision();
    return OkStatus();
  });
  handlers_.Add([this](const etcd::LeaseGrantRequest& request, etcd::LeaseGrantResponse& response, Stop) {
    constexpr int64_t kLeastSeconds = 2;
    response.set_id(++last_lease_);
    response.set_ttl(std::max(request.ttl(), kLeastSeconds));
    leases_[last_lease_] = {.seconds = response.ttl(), .end = clock_.Now() + std::chrono::seconds(response.ttl())};
    return OkStatus();
  });
  handlers_.Add([this](const etcd::LeaseRevokeRequest& request, etcd::LeaseRevokeResponse&, Stop) {
    ExpireLeases();
    return Revoke(request.id()) ? OkStatus() : Error(StatusCode::kNotFound, "there is no such lease");
  });
  handlers_.Add([this](const etcd::LeaseKeepAliveRequest& request, etcd::LeaseKeepAliveResponse& response, Stop) {
    ExpireLeases();
    if (const auto lease = leases_.find(request.id()); lease != leases_.end()) {
      lease->second.end = clock_.Now() + std::chrono::seconds(lease->second.seconds);
      response.set_ttl(lease->second.seconds);
    }
    return OkStatus();
  });
}

EtcdModel::Backup EtcdModel::Save() const {
  Backup backup;
  for (const auto& [key, value] : values_) {
    if (value.lease == 0) backup[key] = value.bytes;
  }
  return backup;
}

void EtcdModel::Restore(const Backup& backup) {
  leases_.clear();
  values_.clear();
  for (const auto& [key, bytes] : backup) values_[key] = {.bytes = bytes, .version = 1};
}

Status EtcdModel::Transact(const etcd::TxnRequest& request, etcd::TxnResponse& response) {
  ExpireLeases();
  response.set_succeeded(
      std::ranges::all_of(request.compare(), [&](const etcd::Compare& each) { return Holds(each); }));
  const auto& operations = response.succeeded() ? request.success() : request.failure();
  for (const etcd::RequestOp& operation : operations) {
    const int64_t lease = operation.request_put().lease();
    if (lease != 0 && !leases_.contains(lease)) return Error(StatusCode::kNotFound, "there is no such lease");
  }
  bool changed = false;
  for (const etcd::RequestOp& operation : operations) changed |= Apply(operation, *response.add_responses());
  revision_ += changed ? 1 : 0;
  response.mutable_header()->set_revision(revision_);
  return OkStatus();
}

// An absent key has the version and the lease 0, and equals no value.
bool EtcdModel::Holds(const etcd::Compare& compare) const {
  const auto found = values_.find(compare.key());
  const Value value = found == values_.end() ? Value() : found->second;
  if (compare.target() == etcd::Compare::VALUE) return found != values_.end() && value.bytes == compare.value();
  return compare.target() == etcd::Compare::LEASE ? value.lease == compare.lease() : value.version == compare.version();
}

// Returns whether it changed anything.
bool EtcdModel::Apply(const etcd::RequestOp& operation, etcd::ResponseOp& response) {
  if (operation.has_request_put()) {
    const etcd::PutRequest& put = operation.request_put();
    if (on_put_) on_put_(put);
    Value& value = values_[put.key()];
    value = {.bytes = put.value(), .lease = put.lease(), .version = value.version + 1};
    return true;
  }
  if (operation.has_request_delete_range()) {
    const etcd::DeleteRangeRequest& range = operation.request_delete_range();
    return std::erase_if(values_, [&](const auto& entry) {
             return range.range_end().empty() ? entry.first == range.key()
                                              : entry.first >= range.key() && entry.first < range.range_end();
           }) > 0;
  }
  etcd::RangeResponse& range = *response.mutable_response_range();
  if (const auto found = values_.find(operation.request_range().key()); found != values_.end()) {
    etcd::KeyValue& entry = *range.add_kvs();
    entry.set_key(found->first);
    entry.set_value(found->second.bytes);
    entry.set_lease(found->second.lease);
  }
  return false;
}

bool EtcdModel::Revoke(int64_t lease) {
  if (leases_.erase(lease) == 0) return false;
  if (std::erase_if(values_, [&](const auto& entry) { return entry.second.lease == lease; }) > 0) ++revision_;
  return true;
}

void EtcdModel::ExpireLeases() {
  for (const auto& [id, lease] : std::map(leases_)) {
    if (lease.end <= clock_.Now()) Revoke(id);
  }
}

}  // namespace past::sim
