// The one way for a server to call another: a worker, a coordinator or etcd.
//
// The type of a request says which method is called. grpc_transport.h goes over the network, and local_transport.h
// stays within the process.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include <google/protobuf/message.h>

#include "base/stop_signal.h"

namespace past::wire {

using Message = google::protobuf::Message;

// Calls that run at the same time, numbered from 0 in the order of Start. For one thread, which must wait for all of
// them before it destroys the group.
class CallGroup {
 public:
  struct Ended {
    size_t call = 0;
    Status status;
  };

  virtual ~CallGroup() = default;

  // The request is not needed afterwards. The callee is told the timeout; Duration::max() is none.
  virtual void Start(const std::string& address, const Message& request, Message& response, Duration timeout) = 0;

  // Asks a call to end soon, as CANCELLED. It may have taken effect all the same.
  virtual void Cancel(size_t call) = 0;

  // The next call to end, or nothing if none does within `timeout`.
  virtual std::optional<Ended> Next(Duration timeout) = 0;
};

// Any number of threads may share it. A call is UNAVAILABLE if nothing can be reached at the address, and UNIMPLEMENTED
// if what is there lacks the method.
class Transport {
 public:
  // How often a caller that waits asks itself whether to give up.
  static constexpr std::chrono::milliseconds kPollInterval{20};

  virtual ~Transport() = default;

  // In a task of ParallelFor, which must not wait for the network, every call is INTERNAL.
  std::unique_ptr<CallGroup> NewCallGroup();

  // Makes one call, and cancels it once `give_up` returns true.
  Status Call(const std::string& address, const Message& request, Message& response, Duration timeout,
              const std::function<bool()>& give_up = {});

 private:
  virtual std::unique_ptr<CallGroup> MakeCallGroup() = 0;
};

// The receiving end: a handler for each method of a service. Once all are added, any number of threads may share it.
class Handlers {
 public:
  // `service` is its full name in the .proto file.
  explicit Handlers(std::string service) : service_(std::move(service)) {}

  // Takes a lambda like `Status(const SyncRequest&, SyncResponse&, const StopSignal&)`. The signal fails when the
  // caller cancels, or at its deadline.
  template <typename Handler>
  void Add(Handler handler) {
    AddTyped(std::function(std::move(handler)));
  }

  const std::string& service() const { return service_; }
  bool Accepts(const Message& request) const { return handlers_.contains(request.GetDescriptor()); }
  Status Handle(const Message& request, Message& response, const StopSignal& stop) const;

 private:
  template <typename Request, typename Response>
  void AddTyped(const std::function<Status(const Request&, Response&, const StopSignal&)>& handler) {
    handlers_[Request::descriptor()] = [handler](const Message& request, Message& response, const StopSignal& stop) {
      return handler(dynamic_cast<const Request&>(request), dynamic_cast<Response&>(response), stop);
    };
  }

  std::string service_;
  std::map<const google::protobuf::Descriptor*, std::function<Status(const Message&, Message&, const StopSignal&)>>
      handlers_;
};

}  // namespace past::wire
