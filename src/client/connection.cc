#include "client/connection.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include "base/text.h"
#include "base/thread.h"
#include "client/answer_stream.h"

namespace past {

namespace {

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

void Connection::Cancel() {
  ++cancellations_;
  for (const Server& each : servers_) each.endpoint->CancelAll();
}

Status Connection::Try(const Server& server, const api::Operation& operation, api::Exchange exchange) const {
  const uint64_t before = cancellations_;
  Status taken;
  exchange.take = [&taken, take = std::move(exchange.take)](Message& message) { return taken = take(message); };
  Status status = server.endpoint->Call(operation, exchange);
  if (!taken.ok() || !absl::IsCancelled(status)) return status;
  if (cancellations_ != before) return Error(StatusCode::kCancelled, "cancelled");
  return Error(StatusCode::kUnavailable, "the server has stopped, or does not answer");
}

Status Connection::GaveUp(const Status& last) const {
  const std::string_view remedy = server(turn_).endpoint->remedy();
  if (remedy.empty()) return last;
  std::string addresses;
  for (const Server& server : servers_) addresses += (addresses.empty() ? "" : ", ") + server.address;
  return Annotate(last, fmt::format("{} is unavailable, and was for {:g}s; {}", addresses,
                                    std::chrono::duration<double>(patience_).count(), remedy));
}

Status Connection::Retry(const std::function<Status(const Server&, bool&)>& attempt, std::optional<size_t> first) {
  const uint64_t before = cancellations_;
  std::optional<Instant> first_failure;
  for (size_t failures = 0, turn = first.value_or(turn_);; ++failures, ++turn) {
    bool committed = false;
    Status status = attempt(server(turn), committed);
    if (!absl::IsUnavailable(status) || committed) {
      if (!first) turn_ = turn;
      return status;
    }
    owners_.NoteUnavailable(turn % servers_.size());
    const Instant now = SystemClock().Now();
    if (!first_failure) first_failure = now;
    const Duration left = patience_ - std::chrono::duration_cast<Duration>(now - *first_failure);
    if (left <= Duration::zero() && failures + 1 >= servers_.size()) return GaveUp(status);
    Sleep(std::min(left, Backoff(failures / servers_.size())));
    if (cancellations_ != before) return Error(StatusCode::kCancelled, "cancelled");
  }
}

Status Connection::Ask(const api::Operation& operation, Message& request, std::optional<Duration> timeout,
                       const Take& take) {
  PAST_RETURN_IF_ERROR(CheckText(request));
  const auto token_of = [](const Message& message) {
    return wire::FindField(*message.GetDescriptor(), "resume_token");
  };
  AnswerStream answer(most_held_bytes_, take);
  const auto hold = [&](Message& part) {
    return answer.Add(part, operation.resumable ? part.GetReflection()->GetString(part, token_of(part)) : "");
  };
  api::Exchange exchange{.request = &request, .take = hold};
  const std::optional<wire::Subject> subject = servers_.size() > 1 ? wire::SubjectOf(request) : std::nullopt;
  if (subject) {
    exchange.on_owner_hint = [&](uint32_t first_hash, uint32_t last_hash, const std::string& address) {
      const auto index = static_cast<size_t>(std::ranges::find(servers_, address, &Server::address) - servers_.begin());
      owners_.Learn(subject->graph, first_hash, last_hash,
                    index < servers_.size() ? std::optional(index) : std::nullopt);
    };
  }
  const uint64_t before = cancellations_;
  while (true) {  // Patience begins afresh whenever the answer has got further.
    Instant start;
    const std::optional<size_t> owner = subject ? owners_.Find(*subject) : std::nullopt;
    exchange.alternates = subject && owners_.Knows(subject->graph);
    exchange.timeout = timeout;
    const auto attempt = [&](const Server& server, bool& committed) {
      start = SystemClock().Now();
      const std::string& token = answer.BeginTry();
      if (!token.empty()) request.GetReflection()->SetString(&request, token_of(request), token);
      Status outcome = Try(server, operation, exchange);
      committed = answer.made_progress() || answer.has_failed();
      return outcome;
    };
    Status status = Retry(attempt, owner);
    if (status.ok()) return answer.Finish();
    if (!absl::IsUnavailable(status) || !answer.made_progress() || answer.has_failed()) return status;
    if (cancellations_ != before) return Error(StatusCode::kCancelled, "cancelled");
    if (!timeout) continue;
    *timeout -= std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
    if (*timeout <= Duration::zero())
      return Error(StatusCode::kDeadlineExceeded, "the answer was cut, and no time is left to resume it");
  }
}

}  // namespace past
