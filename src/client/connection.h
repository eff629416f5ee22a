// The servers of a client, and the rules for trying again. Private to this folder.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "base/clock.h"
#include "base/status.h"
#include "client/answer_stream.h"
#include "client/watchdog.h"
#include "past/v1/roads.grpc.pb.h"
#include "past/v1/service.grpc.pb.h"
#include "past/v1/traffic.grpc.pb.h"
#include "wire/garbled.h"

namespace past {

// Protobuf would send text that is not UTF-8, and the server could then only hang up.
Status CheckText(const google::protobuf::Message& message);

// Any number of threads may share one.
class Connection {
 public:
  struct Server {
    std::string address;
    std::tuple<std::unique_ptr<v1::PastService::Stub>, std::unique_ptr<v1::RoadService::Stub>,
               std::unique_ptr<v1::TrafficService::Stub>>
        stubs;
    std::unique_ptr<Watchdog> watchdog;

    template <typename Stub = v1::PastService::Stub>
    Stub& stub() const {
      return *std::get<std::unique_ptr<Stub>>(stubs);
    }
  };

  // A gRPC call that Cancel() reaches, and its server's watchdog.
  class CallContext {
   public:
    explicit CallContext(Server& server, std::optional<Duration> timeout = {}) : watchdog_(*server.watchdog) {
      if (timeout)
        context_.set_deadline(std::chrono::system_clock::now() + std::min<Duration>(*timeout, std::chrono::years(10)));
      watchdog_.Add(&context_);
    }
    ~CallContext() { watchdog_.Remove(&context_); }
    CallContext(const CallContext&) = delete;
    CallContext& operator=(const CallContext&) = delete;

    grpc::ClientContext* get() { return &context_; }

   private:
    Watchdog& watchdog_;
    grpc::ClientContext context_;
  };

  // Addresses, and the channels to them. `most_held_bytes` is for each AnswerStream.
  Connection(const std::vector<std::pair<std::string, std::shared_ptr<grpc::Channel>>>& servers, Duration patience,
             size_t most_held_bytes);
  ~Connection();

  size_t server_count() const { return servers_.size(); }
  Server& server(size_t turn) { return servers_[turn % servers_.size()]; }
  const std::string& current_address() { return server(turn_).address; }
  Duration patience() const { return patience_; }
  size_t most_held_bytes() const { return most_held_bytes_; }

  void Cancel();
  uint64_t cancellations() const { return cancellations_; }

  // gRPC says CANCELLED both when we cancel and when a server stops. This makes the second UNAVAILABLE.
  Status Outcome(const grpc::Status& status, uint64_t cancellations_before) const;

  // Calls `attempt` on one server after another, until it gives something other than UNAVAILABLE, sets its second
  // argument to say that it cannot be repeated, or patience runs out.
  Status Retry(const std::function<Status(Server&, bool& committed)>& attempt);

  // The same for a call that streams its answer into `answer`. `attempt` is given the resume token for its request, and
  // what is left of `timeout`. Patience begins afresh whenever the answer has got further.
  using StreamAttempt = std::function<Status(Server&, const std::string& token, std::optional<Duration> timeout)>;
  Status Resume(AnswerStream& answer, std::optional<Duration> timeout, const StreamAttempt& attempt);

  // Says whom we tried, and for how long.
  Status GaveUp(const Status& last) const;

  template <typename Stub, typename Request, typename Response>
  Status Unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*), const Request& request,
               Response& response, std::optional<Duration> timeout = {}) {
    PAST_RETURN_IF_ERROR(CheckText(request));
    return Retry([&](Server& server, bool& /*committed*/) {
      const uint64_t before = cancellations_;
      CallContext context(server, timeout);
      return Outcome((server.stub<Stub>().*method)(context.get(), request, &response), before);
    });
  }

  // One try at a call that streams its answer.
  template <typename Stub, typename Request, typename Response, typename Take>
  Status Receive(Server& server,
                 std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*, const Request&),
                 const Request& request, Take take, std::optional<Duration> timeout = {}) {
    const uint64_t before = cancellations_;
    CallContext context(server, timeout);
    const auto stream = (server.stub<Stub>().*method)(context.get(), request);
    Status taken;
    Response response;
    while (taken.ok() && stream->Read(wire::Unread(response))) taken = take(response);
    if (taken.ok()) taken = wire::CheckNoGarbledAnswer(response);
    if (!taken.ok()) context.get()->TryCancel();
    taken.Update(Outcome(stream->Finish(), before));
    return taken;
  }

  // One try at a query, over a stream that is kept open for the next. It gives `take` each message that has an answer.
  Status Ask(Server& server, const v1::SessionRequest& request,
             const std::function<Status(v1::SessionResponse&)>& take);

 private:
  struct Session;
  std::unique_ptr<Session> TakeSession(Server& server);
  void KeepSession(std::unique_ptr<Session> session);

  std::vector<Server> servers_;
  const Duration patience_;
  const size_t most_held_bytes_;
  std::atomic<size_t> turn_ = 0;  // Of the server that last answered.
  std::atomic<uint64_t> cancellations_ = 0;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Session>> idle_sessions_;
};

// Grows from a few milliseconds to half a second.
Duration Backoff(size_t failures);

}  // namespace past
