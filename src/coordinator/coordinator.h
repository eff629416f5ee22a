// The coordinator: it keeps membership, graph settings and the placement map, and is never on the path of an edge.
#pragma once

#include <memory>
#include <string>

#include "coordinator/meta_store.h"
#include "coordinator/options.h"
#include "wire/channel.h"

namespace grpc {
class Service;
}

namespace past::coordinator {

class Coordinator {
 public:
  Coordinator(std::unique_ptr<MetaStore> store, wire::Dialer dialer, const CoordinatorOptions& options);

  // The server that has its service must have stopped.
  ~Coordinator();

  // past.cluster.v1.CoordinatorService.
  grpc::Service* service();

  // From now on it leads whenever it can, as `address`. It waits up to `timeout` for the store to answer.
  Status Start(const std::string& address, Duration timeout);

  // See CatchUpWithClock in ageing.h. It returns once the workers know.
  Status CatchUpWithClock();

  // Gives up the lead, and calls no worker any more.
  void Stop();

  // OK if it leads, or stands by for one that does.
  Status CheckReady() const;

 private:
  class Service;
  std::unique_ptr<Service> service_;
};

}  // namespace past::coordinator
