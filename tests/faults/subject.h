// A worker or a coordinator as the hunt runs it: the real one, on a faulty disk and network, and taking orders.
#pragma once

#include <string>
#include <vector>

namespace past {

struct SubjectOptions {
  size_t party = 0;
  std::string directory;  // It has the orders, the log, and for a worker its data.
  std::string listen;
  std::string advertise;
  std::vector<std::string> join;  // Empty for a coordinator.
  std::string etcd;
  double lease_s = 0;
  std::string skip;  // A precaution: sync, epoch or catch-up.
};

// Runs until it is told to die, or its cluster turns it away. It obeys what the file `orders` says: nearly-full, full,
// failing, echo, kill, lose-power, stop, or the name of a crash point at which to lose power.
int RunSubject(const SubjectOptions& options);

}  // namespace past
