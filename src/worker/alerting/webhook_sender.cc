#include "worker/alerting/webhook_sender.h"

#include <spdlog/spdlog.h>

#include "observe/http_client.h"
#include "rules/webhook.h"
#include "worker/alerting/log_calls.h"

namespace past::worker {
namespace {

constexpr uint64_t kAlertsPerPost = 500;
constexpr std::chrono::milliseconds kLookForPostsEvery{50};
constexpr std::chrono::milliseconds kFirstBackoff{250};
constexpr std::chrono::seconds kLongestBackoff{60};

}  // namespace

WebhookSender::WebhookSender(Member& member, std::shared_ptr<Sequencer> sequencer, const GraphState& graph,
                             rules::RulePtr rule, const std::vector<std::string>& allowed_hosts)
    : member_(member),
      sequencer_(std::move(sequencer)),
      graph_(graph.settings.name),
      graph_id_(graph.id),
      rule_(std::move(rule)),
      allowed_hosts_(allowed_hosts),
      task_(kLookForPostsEvery, std::bind_front(&WebhookSender::PostWhatIsNew, this)) {}

Status WebhookSender::Post(std::span<const Alert> alerts) {
  PAST_ASSIGN_OR_RETURN(const rules::WebhookUrl url, rules::ParseWebhookUrl(rule_->rule().webhook));
  // The rule may have been added on a server with other settings, or come from a backup.
  PAST_RETURN_IF_ERROR(rules::CheckAllowed(url, allowed_hosts_));
  observe::HttpPost post{.origin = url.origin(), .path = url.path, .body = rules::WebhookBody(graph_, alerts)};
  post.headers = {{"Content-Type", "application/json"},
                  {"User-Agent", "past"},
                  {"Past-Signature", rules::WebhookSignature(rule_->definition().secret,
                                                             member_.clock.WallMicros() / kSecond, post.body)}};
  PAST_ASSIGN_OR_RETURN(const int status, observe::Post(post, task_.stop_token()));
  return status / 100 == 2 ? OkStatus() : Error(StatusCode::kUnavailable, "it answered {}", status);
}

Duration WebhookSender::PostWhatIsNew() {
  // Without a lease, this worker may not know of an erasure, or that the rule has been dropped.
  if (!member_.epochs.CheckLease().ok()) return kLookForPostsEvery;
  const GraphEpochPtr graph = member_.epochs.latest()->Find(graph_);
  if (!graph || graph->state.id != graph_id_ || !graph->state.RuleWithId(rule_->id())) return kLookForPostsEvery;
  const std::optional<graphstore::AlertHead> head = sequencer_->committed(*graph);
  if (!head || graphstore::EntryAt(position_) > head->last) return kLookForPostsEvery;
  if (StatusOr<rules::Progress> progress = rules::DecodeProgress(head->progress); progress.ok())
    position_ = std::max(position_, (*progress)[rule_->id()].posted);

  // They are read anew for each try, so that none is posted after it has been erased.
  uint64_t next = position_;
  const auto is_own = [&](const graphstore::LoggedAlert& alert) { return alert.rule == rule_->id(); };
  const StatusOr<std::vector<Alert>> alerts =
      ReadAlerts(*graph, next, head->last, is_own, kAlertsPerPost, member_.stopping());
  const bool has_news = !alerts.ok() || !alerts->empty();
  const Status status = alerts.ok() && has_news ? Post(*alerts) : alerts.status();
  if (status.ok()) {
    position_ = next;
    if (std::exchange(backoff_, {}) > Duration::zero() || has_news) sequencer_->NotePosted(rule_->id(), position_, {});
    return Duration::zero();
  }
  if (task_.stop_token().stop_requested()) return kLookForPostsEvery;
  if (backoff_ == Duration::zero())
    spdlog::warn("graph {}: the webhook of rule {} fails, and will be tried again: {}", graph_, rule_->rule().name,
                 MessageOf(status));
  sequencer_->NotePosted(rule_->id(), position_, "its webhook fails: " + MessageOf(status));
  return backoff_ = std::clamp<Duration>(2 * backoff_, kFirstBackoff, kLongestBackoff);
}

}  // namespace past::worker
