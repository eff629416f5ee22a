// What a client has been told about which of its servers reads which objects.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "base/mutex.h"
#include "wire/subject.h"

namespace past {

// It may be out of date, which costs only a forwarded query. Servers are known by their numbers in the Connection. Any
// number of threads may share it.
class OwnerMap {
 public:
  // Nothing if no owner is known, or if it has lately been unavailable.
  std::optional<size_t> Find(const wire::Subject& subject) const;

  bool Knows(const std::string& graph) const;  // Any owner of it.

  // It replaces what was known of these hashes. Without a server, their owner is none of the client's.
  void Learn(const std::string& graph, uint32_t first_hash, uint32_t last_hash, std::optional<size_t> server);

  void NoteUnavailable(size_t server);

 private:
  struct Owner {
    uint32_t first_hash = 0;
    size_t server = 0;
  };

  mutable Mutex mutex_;
  std::map<std::string, std::map<uint32_t, Owner>> graphs_
      ABSL_GUARDED_BY(mutex_);  // Each by the last hash of a range.
  std::map<size_t, Instant> avoided_until_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past
