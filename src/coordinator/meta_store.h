// Stores the state of a cluster, and elects the coordinator that may change it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/status.h"
#include "wire/transport.h"

namespace past::graphstore {
class Database;
}

namespace past::coordinator {

// Any number of threads may share one.
class MetaStore {
 public:
  virtual ~MetaStore() = default;

  // Tries to become or remain the leader. Call it several times a second, from one thread.
  virtual Status Campaign(const std::string& address) = 0;

  // Not 0 only while no other coordinator can be leading. Each period of leading has its own number.
  virtual uint64_t term() const = 0;

  // The address of the leader, as of the last campaign.
  virtual std::string leader() const = 0;

  // Whether another coordinator could be standing by.
  virtual bool may_have_standbys() const { return false; }

  // Gives up the lead, so that another coordinator can take over at once.
  virtual void Resign() = 0;

  // Returns the state that was last saved, and then the changes that have been appended. Empty for a new cluster.
  virtual StatusOr<std::vector<std::string>> Load(uint64_t term) = 0;

  // Both are atomic and durable, and fail if the term is over. After a failure they may have taken effect. Save
  // replaces all that is stored. Append follows a Save of the same term, or another Append, and is for the next epoch.
  // A hundred changes at most may be appended, of half a MiB together.
  virtual Status Save(uint64_t term, uint64_t epoch, std::string_view state) = 0;
  virtual Status Append(uint64_t term, uint64_t epoch, std::string_view change) = 0;
};

// A store in `database`, for a cluster with a single coordinator. `database` must outlive the store.
std::unique_ptr<MetaStore> LocalMetaStore(graphstore::Database& database);

// Under `prefix` in an etcd cluster, whose leases elect the leader. `transport` must outlive it.
std::unique_ptr<MetaStore> EtcdMetaStore(const std::vector<std::string>& endpoints, std::string prefix,
                                         wire::Transport& transport, const Clock& clock);

}  // namespace past::coordinator
