// The servers of a client, and the rules for trying again. It is not installed.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

#include "api/endpoint.h"
#include "client/owner_map.h"

namespace past {

// Protobuf would send text that is not UTF-8, and the server could then only hang up.
Status CheckText(const wire::Message& message);

// Any number of threads may share one.
class Connection {
 public:
  struct Server {
    std::string address;
    std::unique_ptr<api::Endpoint> endpoint;
  };
  using Take = std::function<Status(const wire::Message&)>;

  // `most_held_bytes` is for each AnswerStream.
  Connection(std::vector<Server> servers, Duration patience, size_t most_held_bytes)
      : servers_(std::move(servers)), patience_(patience), most_held_bytes_(most_held_bytes) {}

  size_t server_count() const { return servers_.size(); }
  const Server& server(size_t turn) const { return servers_[turn % servers_.size()]; }
  const std::string& current_address() const { return server(turn_).address; }
  Duration patience() const { return patience_; }

  void Cancel();
  uint64_t cancellations() const { return cancellations_; }

  // Gives `take` each message of the answer once, however often the answer is cut and has to be resumed.
  Status Ask(const api::Operation& operation, wire::Message& request, std::optional<Duration> timeout,
             const Take& take);

  // One try. A call that ends because the server stops is UNAVAILABLE.
  Status Try(const Server& server, const api::Operation& operation, api::Exchange exchange) const;

  // Calls `attempt` on one server after another, until it gives something other than UNAVAILABLE, sets its second
  // argument to say that it cannot be repeated, or patience runs out. It begins with `first`, if that is given, and
  // otherwise with the server that last answered.
  Status Retry(const std::function<Status(const Server&, bool& committed)>& attempt, std::optional<size_t> first = {});

  // Says whom we tried, and for how long.
  Status GaveUp(const Status& last) const;

 private:
  const std::vector<Server> servers_;
  const Duration patience_;
  const size_t most_held_bytes_;
  std::atomic<size_t> turn_ = 0;  // Of the server that last answered.
  std::atomic<uint64_t> cancellations_ = 0;
  OwnerMap owners_;
};

// Grows from a few milliseconds to half a second.
Duration Backoff(size_t failures);

}  // namespace past
