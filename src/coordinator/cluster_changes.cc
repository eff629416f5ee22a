#include "coordinator/cluster_changes.h"

#include "base/text.h"
#include "wire/types.h"

namespace past::coordinator {
namespace {

Status AddToken(ClusterState& state, const peer::TokenState& added, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(Token token, wire::FromWire<Token>(added.token()));
  PAST_RETURN_IF_ERROR(CheckToken(token));
  if (state.tokens.contains(added.hash())) return OkStatus();  // The request has come twice.
  if (std::ranges::any_of(state.tokens, [&](const auto& other) { return other.second.name == token.name; }))
    return Error(StatusCode::kAlreadyExists, "there is a token {} already; revoke it, or choose another name",
                 Quoted(token.name));
  if (state.tokens.size() >= kMaxTokens)
    return Error(StatusCode::kResourceExhausted, "the cluster is at its limit of {} tokens; revoke some", kMaxTokens);
  token.created = FloorDiv(clock.WallMicros(), kSecond) * kSecond;
  state.tokens[added.hash()] = std::move(token);
  return OkStatus();
}

Status RevokeToken(ClusterState& state, const std::string& name) {
  if (std::erase_if(state.tokens, [&](const auto& token) { return token.second.name == name; }) > 0) return OkStatus();
  return Error(StatusCode::kNotFound, "there is no token {}; `past token list` shows them", Quoted(name));
}

Status ChangeBackupSets(ClusterState& state, const peer::ChangeRequest::BackupSets& change) {
  for (const std::string& gone : change.remove()) std::erase(state.backup_sets, gone);
  if (std::ranges::count(state.backup_sets, change.add()) == 0) state.backup_sets.push_back(change.add());
  for (auto& [name, graph] : state.graphs) {
    if (!graph->backed_up) graph.Edit().backed_up = true;
  }
  return OkStatus();
}

Status Upgrade(ClusterState& state, uint32_t format) {
  for (const auto& [id, worker] : state.workers) {
    if (worker.newest_format >= format) continue;
    return Error(StatusCode::kFailedPrecondition,
                 "worker {} last ran version {}, which does not know format {}; upgrade it or drain it first",
                 NameOf(id), Printable(worker.version), format);
  }
  state.format = format;
  return OkStatus();
}

}  // namespace

Status ChangeCluster(ClusterState& state, const peer::ChangeRequest& request, const CoordinatorOptions& options) {
  if (request.has_add_token()) return AddToken(state, request.add_token(), *options.clock);
  if (request.has_revoke_token()) return RevokeToken(state, request.revoke_token());
  if (request.has_backup_sets()) return ChangeBackupSets(state, request.backup_sets());
  if (request.has_upgrade()) return Upgrade(state, options.formats.newest);
  return Invalid("the request holds no change that this coordinator knows");
}

}  // namespace past::coordinator
