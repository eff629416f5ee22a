#include "worker/service/authorizer.h"

#include <google/protobuf/util/json_util.h>

#include "base/text.h"
#include "formats/output/cell.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

// So that someone without a token cannot fill the disk, and thereby stop all queries.
constexpr size_t kAuditedUnknownCallersPerSecond = 10;

std::string JsonOf(const google::protobuf::Message& request) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  if (google::protobuf::util::MessageToJsonString(request, &json, options).ok()) return json;
  json.clear();  // It has a time that JSON's mapping does not allow.
  formats::AppendJsonText(json, request.ShortDebugString());
  return json;
}

Status Refusal(const Principal& principal, Right right, const std::string& graph) {
  const std::string scope = right == Right::kMonitor
                                ? ""
                                : fmt::format(" on {}", graph == kAllGraphs ? "all graphs" : "graph " + Quoted(graph));
  return Error(StatusCode::kPermissionDenied,
               "token {} lacks the {} right{}; `past token create --{}` makes one that has it", Quoted(principal.name),
               NameOf(right), scope, NameOf(right));
}

Status Judge(const Principal& principal, const wire::Caller& caller, const Permission& need, bool is_sensitive) {
  if (need.right && !principal.May(*need.right, need.graph)) return Refusal(principal, *need.right, need.graph);
  PAST_RETURN_IF_ERROR(CheckPurpose(caller.purpose));
  if (!is_sensitive || !principal.token || !principal.token->needs_purpose || !caller.purpose.empty())
    return OkStatus();
  return Error(StatusCode::kPermissionDenied,
               "token {} must state a purpose; give one with --purpose, $PAST_PURPOSE or the header Past-Purpose",
               Quoted(principal.name));
}

}  // namespace

StatusOr<Principal> Authorizer::Identify(const wire::Caller& caller, const Permission& need) const {
  if (!strict_) return Principal();
  if (caller.secret_hash.empty()) {
    if (caller.node) return Principal{.name = "node:" + *caller.node};
    return WithReason(
        Error(StatusCode::kUnauthenticated, "this server wants a token; give one with --token-file or $PAST_TOKEN"),
        Reason::kNoToken);
  }
  // Under a lease, no token is known that has been revoked.
  std::shared_ptr<const ClusterState> state;
  if (need.without_lease) {
    PAST_ASSIGN_OR_RETURN(state, LastKnownState(member_));
  } else {
    PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(member_.stopping()));
    state = epoch->state;
  }
  const auto found = state->tokens.find(caller.secret_hash);
  if (found == state->tokens.end())
    return Error(StatusCode::kUnauthenticated, "the token is unknown here, or has been revoked; ask for a new one");
  if (member_.clock.WallMicros() >= found->second.expires)
    return Error(StatusCode::kUnauthenticated, "the token expired at {}; ask for a new one",
                 FormatTime(found->second.expires));
  return Principal{.name = found->second.name, .token = {state, &found->second}};
}

bool Authorizer::ShouldAuditUnknownCaller() {
  const Micros second = member_.clock.WallMicros() / kSecond;
  const MutexLock lock(mutex_);
  if (unknown_callers_.first != second) unknown_callers_ = {second, 0};
  return ++unknown_callers_.second <= kAuditedUnknownCallersPerSecond;
}

StatusOr<Principal> Authorizer::Admit(const wire::Caller& caller, const Permission& need, std::string_view call,
                                      const google::protobuf::Message* request) {
  // A call may be answered or refused from nothing but this worker's state, and a token is checked against that.
  const bool reads_state = strict_ ? !caller.secret_hash.empty() || caller.node : need.right != Right::kMonitor;
  if (reads_state && !need.without_lease) PAST_RETURN_IF_ERROR(member_.read_fence.Pass(member_.stopping()));
  StatusOr<Principal> principal = Identify(caller, need);
  const bool known = principal.ok();
  const bool sensitive = need.right == Right::kRead || need.right == Right::kAdmin;
  const Status verdict = known ? Judge(*principal, caller, need, sensitive) : principal.status();
  if (audit_ && (known ? sensitive || !verdict.ok() : absl::IsUnauthenticated(verdict) && ShouldAuditUnknownCaller())) {
    constexpr size_t kLongestName = 128;
    const Status recorded =
        audit_->Add({.time = member_.clock.WallMicros(),
                     .who = known ? std::string_view(principal->name) : "",
                     .client = caller.address,
                     .call = call,
                     .graph = std::string_view(need.graph).substr(0, kLongestName),
                     .allowed = verdict.ok(),
                     .purpose = known && CheckPurpose(caller.purpose).ok() ? std::string_view(caller.purpose) : "",
                     .request_json = known && sensitive && request ? JsonOf(*request) : ""});
    if (verdict.ok()) PAST_RETURN_IF_ERROR(recorded);
  }
  PAST_RETURN_IF_ERROR(verdict);
  return principal;
}

}  // namespace past::worker
