#include "client/grpc_endpoint.h"

#include <atomic>

#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/sync_stream.h>

#include "base/thread.h"
#include "client/watchdog.h"
#include "past/v1/service.pb.h"
#include "wire/call_queue.h"
#include "wire/garbled.h"
#include "wire/rpc_status.h"
#include "wire/tls.h"
#include "wire/types.h"

namespace past {
namespace {

// A gRPC call that its server's watchdog can cancel.
class WatchedContext {
 public:
  WatchedContext(Watchdog& watchdog, const std::string& purpose, std::optional<Duration> timeout = {})
      : watchdog_(watchdog) {
    if (!purpose.empty()) context_.AddMetadata(wire::kPurposeKey, purpose);
    if (timeout)
      context_.set_deadline(std::chrono::system_clock::now() + std::min<Duration>(*timeout, std::chrono::years(10)));
    watchdog_.Add(&context_);
  }
  ~WatchedContext() { watchdog_.Remove(&context_); }
  WatchedContext(const WatchedContext&) = delete;
  WatchedContext& operator=(const WatchedContext&) = delete;

  grpc::ClientContext* get() { return &context_; }

 private:
  Watchdog& watchdog_;
  grpc::ClientContext context_;
};

// A Session stream, with one operation under way at a time.
struct SessionStream {
  SessionStream(const std::shared_ptr<grpc::Channel>& channel, Watchdog& watchdog, const std::string& purpose,
                uint64_t cancellations_before)
      : cancellations(cancellations_before),
        context(watchdog, purpose),
        stream(grpc::TemplatedGenericStub<v1::SessionRequest, v1::SessionResponse>(channel).PrepareCall(
            context.get(), "/past.v1.PastService/Session", &queue)) {
    stream->StartCall(this);
    Await();
  }

  ~SessionStream() {
    if (ended) return;
    context.get()->TryCancel();
    End();
  }

  void Write(const v1::SessionRequest& request) {
    stream->Write(request, this);
    Await();  // If it fails, so does the read.
  }

  bool Read(v1::SessionResponse& response) {
    stream->Read(wire::Unread(response), this);
    return Await();
  }

  grpc::Status End() {
    ended = true;
    grpc::Status status;
    stream->Finish(&status, this);
    Await();
    return status;
  }

  bool Await() {
    const std::optional<wire::CallEvent> event = wire::SpinForEvent(queue);
    return (event ? *event : wire::SleepForEvent(queue)).ok;
  }

  uint64_t cancellations;
  bool ended = false;
  grpc::CompletionQueue queue;
  WatchedContext context;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::SessionRequest, v1::SessionResponse>> stream;
};

class GrpcEndpoint final : public api::Endpoint {
 public:
  GrpcEndpoint(std::shared_ptr<grpc::Channel> channel, bool has_tls, Duration silence, bool shun, std::string purpose)
      : channel_(std::move(channel)),
        has_tls_(has_tls),
        purpose_(std::move(purpose)),
        watchdog_(channel_, silence, shun) {}

  Status Call(const api::Operation& operation, const api::Exchange& exchange) override {
    return operation.session_request ? CallInSession(operation, exchange) : CallAlone(operation, exchange);
  }

  void CancelAll() override {
    ++cancellations_;
    watchdog_.CancelAll();
  }

  std::string_view remedy() const override {
    if (channel_->GetState(/*try_to_connect=*/false) == GRPC_CHANNEL_READY)
      return "check that it runs, or allow a longer --timeout";
    return has_tls_ ? "check that it runs with TLS, and has a certificate for this very host from the authority in "
                      "--tls-ca, or allow a longer --timeout"
                    : "check that it runs, and if it has TLS, give --tls-ca; or allow a longer --timeout";
  }

 private:
  static Status Translate(const grpc::Status& status) {
    if (status.error_code() != grpc::StatusCode::UNIMPLEMENTED || !status.error_message().empty())
      return wire::FromGrpc(status);
    return Error(StatusCode::kUnimplemented,
                 "what answers there does not know this call; give --server the address of a server or a worker, of "
                 "this version or later");
  }

  // On the wire, every kind of call is a stream in both directions.
  Status CallAlone(const api::Operation& operation, const api::Exchange& exchange) {
    WatchedContext context(watchdog_, purpose_, exchange.timeout);
    const std::stop_callback on_cancel(exchange.cancel, [&] { context.get()->TryCancel(); });
    const grpc::internal::RpcMethod method(operation.path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING);
    const std::unique_ptr<grpc::ClientReaderWriter<wire::Message, wire::Message>> stream(
        grpc::internal::ClientReaderWriterFactory<wire::Message, wire::Message>::Create(channel_.get(), method,
                                                                                        context.get()));
    Status taken;
    const auto read_all = [&] {
      const std::unique_ptr<wire::Message> response = operation.NewResponseMessage();
      while (taken.ok() && stream->Read(wire::Unread(*response))) taken = exchange.take(*response);
      if (taken.ok()) taken = wire::CheckNoGarbledAnswer(*response);
      if (!taken.ok()) context.get()->TryCancel();
      if (exchange.on_end) exchange.on_end();
    };
    // Only a caller that waits for answers before it gives more requests needs them read meanwhile.
    Thread reader;
    if (exchange.on_end) reader = Thread(read_all);
    if (operation.streams_requests) {
      const wire::Message* request = exchange.next_request();
      while (request && stream->Write(*request)) request = exchange.next_request();
      stream->WritesDone();
    } else {
      stream->WriteLast(*exchange.request, {});
    }
    if (!exchange.on_end) read_all();
    reader = {};
    taken.Update(Translate(stream->Finish()));
    return taken;
  }

  // Over a stream that is kept open for the next query.
  Status CallInSession(const api::Operation& operation, const api::Exchange& exchange) {
    v1::SessionRequest request;
    v1::SessionRequest::GetReflection()
        ->MutableMessage(&request, operation.session_request)
        ->CopyFrom(*exchange.request);
    if (exchange.timeout) wire::ToWire(exchange.timeout->count(), *request.mutable_timeout());
    request.set_alternates(exchange.alternates);
    std::unique_ptr<SessionStream> session = TakeSession();
    session->Write(request);
    v1::SessionResponse response;
    const auto take = [&] {
      return exchange.take(
          *v1::SessionResponse::GetReflection()->MutableMessage(&response, operation.session_response));
    };
    while (session->Read(response)) {
      if (response.done()) {
        KeepSession(std::move(session));
        if (const v1::OwnerHint& hint = response.owner(); response.has_owner() && exchange.on_owner_hint)
          exchange.on_owner_hint(hint.first_hash(), hint.last_hash(), hint.address());
        return response.has_failure() ? wire::FromFailure(response.failure()) : take();
      }
      PAST_RETURN_IF_ERROR(take());
    }
    PAST_RETURN_IF_ERROR(wire::CheckNoGarbledAnswer(response));
    const Status status = Translate(session->End());
    return status.ok() ? Error(StatusCode::kUnavailable, "the server has stopped") : status;
  }

  std::unique_ptr<SessionStream> TakeSession() {
    while (true) {
      std::unique_ptr<SessionStream> session;
      {
        const MutexLock lock(mutex_);
        if (idle_sessions_.empty()) break;
        session = std::move(idle_sessions_.back());
        idle_sessions_.pop_back();
      }
      if (session->cancellations == cancellations_) return session;
    }
    return std::make_unique<SessionStream>(channel_, watchdog_, purpose_, cancellations_);
  }

  void KeepSession(std::unique_ptr<SessionStream> session) {
    const MutexLock lock(mutex_);
    idle_sessions_.push_back(std::move(session));
  }

  const std::shared_ptr<grpc::Channel> channel_;
  const bool has_tls_;
  const std::string purpose_;
  Watchdog watchdog_;
  std::atomic<uint64_t> cancellations_ = 0;
  Mutex mutex_;
  std::vector<std::unique_ptr<SessionStream>> idle_sessions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<api::Endpoint> MakeGrpcEndpoint(std::shared_ptr<grpc::Channel> channel, bool has_tls, Duration silence,
                                                bool shun, std::string purpose) {
  return std::make_unique<GrpcEndpoint>(std::move(channel), has_tls, silence, shun, std::move(purpose));
}

}  // namespace past
