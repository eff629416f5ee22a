#include "worker/service/sessions.h"

#include <list>

#include <grpcpp/alarm.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/async_stream.h>

#include "base/thread.h"
#include "past/v1/service.pb.h"
#include "wire/call_queue.h"
#include "wire/garbled.h"
#include "wire/rpc_status.h"
#include "wire/types.h"
#include "worker/service/owner_hint.h"

namespace past::worker {
namespace {

// While it stands aside, the poller still looks at the sockets so often, in case every session is busy.
constexpr std::chrono::milliseconds kNap{2};

// The thread that accepts sessions, and watches the sockets when no other does.
class SocketPoller {
 public:
  explicit SocketPoller(grpc::ServerCompletionQueue& queue) : queue_(queue) {}

  // Makes the poller stop watching the sockets. A session calls it after getting a request without sleeping for it.
  void StandAside() {
    wanted_aside_ = true;
    if (!watching_.exchange(false)) return;
    const MutexLock lock(alarm_mutex_);
    alarm_.Set(&queue_, gpr_inf_past(GPR_CLOCK_MONOTONIC), this);
  }

  // The next event, other than the poller's own alarm.
  wire::CallEvent Next() {
    while (true) {
      std::optional<wire::CallEvent> event;
      if (watching_ || alarm_due_) {
        event = wire::SleepForEvent(queue_);
      } else if (event = wire::PollEvent(queue_); !event) {
        Sleep(kNap);
        if (!wanted_aside_.exchange(false)) watching_ = alarm_due_ = true;
        continue;
      }
      if (event->tag != this) return *event;
      alarm_due_ = false;
    }
  }

 private:
  grpc::ServerCompletionQueue& queue_;
  Mutex alarm_mutex_;
  grpc::Alarm alarm_ ABSL_GUARDED_BY(alarm_mutex_);
  std::atomic<bool> wanted_aside_ = false;
  std::atomic<bool> watching_ = true;
  bool alarm_due_ = true;  // It has watched since the alarm last came, so the alarm may be set, and not yet again.
};

class Session {
 public:
  Session(SessionService& service, grpc::ServerCompletionQueue& arrivals) : stream_(&call_) {
    call_.AsyncNotifyWhenDone(&done_);
    service.RequestAsyncBidiStreaming(0, &call_, &stream_, &queue_, &arrivals, this);
  }

  // Once the call has arrived.
  void Serve(SocketPoller& poller, const Member& member, Executor& executor) {
    const Clock& clock = member.clock;
    const wire::Caller caller = wire::CallerOf(call_, executor.authorizer().strict());
    const StatusOr<ConcurrencyLimiter::Permit> pass = executor.OpenStream(caller, "Session");
    Status ending = pass.status();
    for (v1::SessionRequest request; ending.ok();) {
      if (!Read(request, poller)) {
        ending = wire::CheckNoGarbledRequest(request);
        break;
      }
      const Duration timeout = request.has_timeout() ? Duration(wire::FromWire(request.timeout())) : Duration::max();
      const StopSignal stop(clock, wire::DeadlineOf(call_, clock, timeout), [this] { return IsCancelled(); });
      v1::SessionResponse last;
      if (const Status status = Answer(member, executor, caller, request, stop, last); !status.ok()) {
        last.clear_answer();
        *last.mutable_failure() = wire::ToFailure(status);
      }
      last.set_done(true);
      if (!Write(last)) break;
    }
    stream_.Finish(wire::ToGrpc(ending), this);
    Await();
    if (!done_) wire::SleepForEvent(queue_);
  }

 private:
  // Leaves the last message of the answer in `last`, so that it can travel with `done`.
  Status Answer(const Member& member, Executor& executor, const wire::Caller& caller, const v1::SessionRequest& request,
                const StopSignal& stop, v1::SessionResponse& last) {
    const std::span<const api::Operation> all = api::AllOperations();
    const auto operation = std::ranges::find_if(all, [&](const api::Operation& each) {
      return each.session_request && each.session_request->number() == request.query_case();
    });
    if (operation == all.end()) return Invalid("the request holds no query that this server knows");
    const auto write = [&](wire::Message& part, bool is_last) {
      part.GetReflection()->Swap(
          &part, v1::SessionResponse::GetReflection()->MutableMessage(&last, operation->session_response));
      return is_last ? OkStatus() : wire::Written(Write(std::exchange(last, {})));
    };
    const wire::Message& query = v1::SessionRequest::GetReflection()->GetMessage(request, operation->session_request);
    PAST_RETURN_IF_ERROR(executor.Execute(*operation, caller, &query, {.write = write}, stop));
    AddOwnerHint(member, query, last);
    return OkStatus();
  }

  bool Read(v1::SessionRequest& request, SocketPoller& poller) {
    const Instant start = SystemClock().Now();
    stream_.Read(wire::Unread(request), this);
    const bool ok = Await(eager_ ? wire::SpinForEvent(queue_) : std::nullopt);
    eager_ = SystemClock().Now() - start < wire::kSpin && !request.alternates();
    if (eager_) poller.StandAside();
    return ok;
  }

  bool Write(const v1::SessionResponse& response) {
    const MutexLock lock(mutex_);
    stream_.Write(response, this);
    return Await();
  }

  // From any thread of a query.
  bool IsCancelled() {
    const MutexLock lock(mutex_, std::try_to_lock);
    if (lock && !done_ && wire::PollEvent(queue_)) done_ = true;
    return done_;
  }

  // Waits for the one operation that is under way, and says whether it succeeded.
  bool Await(std::optional<wire::CallEvent> event = std::nullopt) {
    if (!event) event = wire::SleepForEvent(queue_);
    if (event->tag == this) return event->ok;
    done_ = true;
    return wire::SleepForEvent(queue_).ok;
  }

  grpc::CompletionQueue queue_;
  grpc::ServerContext call_;
  grpc::ServerAsyncReaderWriter<v1::SessionResponse, v1::SessionRequest> stream_;
  Mutex mutex_;                     // Guards no data. Held to take an event from the queue during a query.
  std::atomic<bool> done_ = false;  // The call is over, which before Finish means that it was cancelled.
  bool eager_ = false;              // The last request came soon enough to have been worth spinning for.
};

}  // namespace

void ServeSessions(SessionService& service, grpc::ServerCompletionQueue& queue, const wire::AskForCall& ask,
                   const Member& member, Executor& executor) {
  SocketPoller poller(queue);
  struct Runner {
    std::atomic<bool> ended = false;
    Thread thread;
  };
  std::list<Runner> runners;
  while (true) {
    std::shared_ptr<Session> session;
    if (!ask([&] { session = std::make_shared<Session>(service, queue); }) || !poller.Next().ok) return;
    runners.remove_if([](const Runner& runner) { return runner.ended.load(); });
    Runner& runner = runners.emplace_back();
    runner.thread = Thread([&, own = std::move(session)]() mutable {
      std::exchange(own, nullptr)->Serve(poller, member, executor);
      runner.ended = true;
    });
  }
}

}  // namespace past::worker
