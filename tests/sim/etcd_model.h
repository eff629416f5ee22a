// As much of etcd as the coordinator uses. tests/coordinator/etcd_model_test.cc holds it to the real one.
#pragma once

#include <map>

#include "etcd/rpc.pb.h"
#include "wire/transport.h"

namespace past::sim {

// For one thread, or for fibers.
class EtcdModel {
 public:
  using OnPut = std::function<void(const etcdserverpb::PutRequest&)>;

  explicit EtcdModel(const Clock& clock, OnPut on_put = {});

  const wire::Handlers& handlers() const { return handlers_; }

  // What a backup has. Restoring one ends all leases.
  using Backup = std::map<std::string, std::string>;
  Backup Save() const;
  void Restore(const Backup& backup);

 private:
  struct Value {
    std::string bytes;
    int64_t lease = 0;
    int64_t version = 0;
  };
  struct Lease {
    int64_t seconds = 0;
    Instant end;
  };

  Status Transact(const etcdserverpb::TxnRequest& request, etcdserverpb::TxnResponse& response);
  bool Holds(const etcdserverpb::Compare& compare) const;
  bool Apply(const etcdserverpb::RequestOp& operation, etcdserverpb::ResponseOp& response);
  bool Revoke(int64_t lease);
  void ExpireLeases();

  const Clock& clock_;
  OnPut on_put_;
  wire::Handlers handlers_{"etcdserverpb"};
  std::map<std::string, Value> values_;
  std::map<int64_t, Lease> leases_;
  int64_t last_lease_ = 0;
  int64_t revision_ = 1;
  int64_t compacted_ = 0;
};

}  // namespace past::sim
