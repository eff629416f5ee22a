#include "client/connection.h"

#include <thread>

#include <grpcpp/channel.h>

#include "wire/call_queue.h"
#include "wire/rpc_status.h"
#include "wire/types.h"

namespace past {

namespace {

constexpr std::chrono::milliseconds kLongestSilence{2500};

using Message = google::protobuf::Message;
using Field = google::protobuf::FieldDescriptor;

// Leaves the messages within it in `pending`.
Status CheckField(const Message& message, const Field* field, std::vector<const Message*>& pending) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (field->type() != Field::TYPE_MESSAGE && field->type() != Field::TYPE_STRING) return OkStatus();
  const bool repeated = field->is_repeated();
  for (int i = 0; i < (repeated ? reflection.FieldSize(message, field) : 1); ++i) {
    if (field->type() == Field::TYPE_MESSAGE) {
      pending.push_back(repeated ? &reflection.GetRepeatedMessage(message, field, i)
                                 : &reflection.GetMessage(message, field));
    }
    if (field->type() != Field::TYPE_STRING) continue;
    const std::string text =
        repeated ? reflection.GetRepeatedString(message, field, i) : reflection.GetString(message, field);
    if (!IsUtf8(text)) return Invalid("{} is not UTF-8; give keys and names in that encoding", Quoted(text));
  }
  return OkStatus();
}

}  // namespace

// A stream with one operation under way at a time.
struct Connection::Session {
  Session(Connection& connection, Server& to)
      : server(to),
        cancellations(connection.cancellations()),
        context(to),
        stream(to.stub().AsyncSession(context.get(), &queue, this)) {
    Await();
  }

  ~Session() {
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

  Server& server;
  uint64_t cancellations;
  bool ended = false;
  grpc::CompletionQueue queue;
  CallContext context;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::SessionRequest, v1::SessionResponse>> stream;
};

Duration Backoff(size_t failures) {
  return std::min<Duration>(std::chrono::milliseconds(500),
                            std::chrono::milliseconds(int64_t{2} << std::min<size_t>(failures, 10)));
}

Status CheckText(const Message& message) {
  std::vector<const Field*> fields;
  for (std::vector<const Message*> pending{&message}; !pending.empty();) {
    const Message& next = *pending.back();
    pending.pop_back();
    next.GetReflection()->ListFields(next, &fields);
    for (const Field* field : fields) PAST_RETURN_IF_ERROR(CheckField(next, field, pending));
  }
  return OkStatus();
}

Connection::Connection(const std::vector<std::pair<std::string, std::shared_ptr<grpc::Channel>>>& servers,
                       Duration patience, size_t most_held_bytes)
    : patience_(patience), most_held_bytes_(most_held_bytes) {
  // With nowhere else to go, a server may as well be waited for.
  const bool several = servers.size() > 1;
  const Duration silence = several ? kLongestSilence : std::max<Duration>(patience, 4 * kLongestSilence);
  for (const auto& [address, channel] : servers) {
    servers_.push_back({.address = address,
                        .stubs = {v1::PastService::NewStub(channel), v1::RoadService::NewStub(channel),
                                  v1::TrafficService::NewStub(channel)},
                        .watchdog = std::make_unique<Watchdog>(channel, silence, several)});
  }
}

Connection::~Connection() = default;

void Connection::Cancel() {
  ++cancellations_;
  for (const Server& each : servers_) each.watchdog->CancelAll();
}

Status Connection::Outcome(const grpc::Status& status, uint64_t cancellations_before) const {
  if (status.error_code() == grpc::StatusCode::UNIMPLEMENTED && status.error_message().empty()) {
    return Error(StatusCode::kUnimplemented,
                 "what answers there does not know this call; give --server the address of a server or a worker, of "
                 "this version or later");
  }
  if (status.error_code() != grpc::StatusCode::CANCELLED) return wire::FromGrpc(status);
  if (cancellations_ != cancellations_before) return Error(StatusCode::kCancelled, "cancelled");
  return Error(StatusCode::kUnavailable, "the server has stopped, or does not answer");
}

Status Connection::GaveUp(const Status& last) const {
  std::string addresses;
  for (const Server& server : servers_) addresses += (addresses.empty() ? "" : ", ") + server.address;
  const std::string cause = MessageOf(last);
  std::string_view remedy = "check that it runs, or allow a longer --timeout";
  if (cause.find("Socket closed") != std::string::npos) remedy = "check that it runs, and if it has TLS, give --tls-ca";
  if (cause.find("handshake") != std::string::npos || cause.find("verification") != std::string::npos)
    remedy = "check that it has TLS, and a certificate for this very host from the authority in --tls-ca";
  return Error(StatusCode::kUnavailable, "{} is unavailable, and was for {:g}s; {}: {}", addresses,
               std::chrono::duration<double>(patience_).count(), remedy, cause);
}

Status Connection::Retry(const std::function<Status(Server&, bool&)>& attempt) {
  const uint64_t before = cancellations_;
  std::optional<Instant> first_failure;
  for (size_t failures = 0, turn = turn_;; ++failures, ++turn) {
    bool committed = false;
    Status status = attempt(server(turn), committed);
    if (!absl::IsUnavailable(status) || committed) {
      turn_ = turn;
      return status;
    }
    const Instant now = std::chrono::steady_clock::now();
    if (!first_failure) first_failure = now;
    const Duration left = patience_ - std::chrono::duration_cast<Duration>(now - *first_failure);
    if (left <= Duration::zero() && failures + 1 >= servers_.size()) return GaveUp(status);
    std::this_thread::sleep_for(std::min(left, Backoff(failures / servers_.size())));
    if (cancellations_ != before) return Error(StatusCode::kCancelled, "cancelled");
  }
}

Status Connection::Resume(AnswerStream& answer, std::optional<Duration> timeout, const StreamAttempt& attempt) {
  const uint64_t before = cancellations_;
  while (true) {
    Instant start;
    Status status = Retry([&](Server& server, bool& committed) {
      start = std::chrono::steady_clock::now();
      Status outcome = attempt(server, answer.BeginTry(), timeout);
      committed = answer.made_progress() || answer.has_failed();
      return outcome;
    });
    if (!absl::IsUnavailable(status) || !answer.made_progress() || answer.has_failed()) return status;
    if (cancellations_ != before) return Error(StatusCode::kCancelled, "cancelled");
    if (!timeout) continue;
    *timeout -= std::chrono::duration_cast<Duration>(std::chrono::steady_clock::now() - start);
    if (*timeout <= Duration::zero())
      return Error(StatusCode::kDeadlineExceeded, "the answer was cut, and no time is left to resume it");
  }
}

std::unique_ptr<Connection::Session> Connection::TakeSession(Server& server) {
  while (true) {
    std::unique_ptr<Session> session;
    {
      const std::scoped_lock lock(mutex_);
      if (idle_sessions_.empty()) break;
      session = std::move(idle_sessions_.back());
      idle_sessions_.pop_back();
    }
    if (&session->server == &server && session->cancellations == cancellations_) return session;
  }
  return std::make_unique<Session>(*this, server);
}

void Connection::KeepSession(std::unique_ptr<Session> session) {
  const std::scoped_lock lock(mutex_);
  idle_sessions_.push_back(std::move(session));
}

Status Connection::Ask(Server& server, const v1::SessionRequest& request,
                       const std::function<Status(v1::SessionResponse&)>& take) {
  std::unique_ptr<Session> session = TakeSession(server);
  session->Write(request);
  v1::SessionResponse response;
  while (session->Read(response)) {
    if (response.done()) {
      KeepSession(std::move(session));
      return response.has_failure() ? wire::FromWire(response.failure()) : take(response);
    }
    PAST_RETURN_IF_ERROR(take(response));
  }
  PAST_RETURN_IF_ERROR(wire::CheckNoGarbledAnswer(response));
  const Status status = Outcome(session->End(), session->cancellations);
  return status.ok() ? Error(StatusCode::kUnavailable, "the server has stopped") : status;
}

}  // namespace past
