#include "faults/history.h"

#include <set>

#include <fmt/core.h>

namespace past {
namespace {

bool Matches(const EraseQuery& query, const Edge& edge) {
  return query.range.Contains(edge.time) && (query.object.empty() || query.object == edge.object) &&
         (query.location.empty() || query.location == edge.location);
}

std::string Name(const Edge& edge) {
  return fmt::format("{} at {} at {}", edge.object, edge.location, FormatTime(edge.time));
}

}  // namespace

void History::Sending(std::span<const Edge> edges) {
  const std::scoped_lock lock(mutex_);
  for (const Edge& edge : edges) edges_[edge.object][edge.time] = {.edge = edge, .write = {.began = Now()}};
}

void History::Acknowledged(std::span<const Edge> edges) {
  const std::scoped_lock lock(mutex_);
  for (const Edge& edge : edges) edges_[edge.object][edge.time].write.ended = Now();
}

size_t History::Erasing(const EraseQuery& query) {
  const std::scoped_lock lock(mutex_);
  erasures_.emplace_back(query, Span{.began = Now()});
  return erasures_.size() - 1;
}

void History::Erased(size_t number) {
  const std::scoped_lock lock(mutex_);
  erasures_[number].second.ended = Now();
}

std::optional<std::string> History::JudgeEdge(const Sent& sent, bool found, Moment began) const {
  if (!found && sent.write.ended > began) return std::nullopt;
  // Erasures follow one another, so the latest are the likeliest to matter.
  for (size_t i = erasures_.size(); i-- > 0;) {
    const auto& [query, erasure] = erasures_[i];
    if (erasure.ended < sent.write.began || !Matches(query, sent.edge)) continue;
    if (!found) return std::nullopt;
    if (erasure.began > sent.write.ended && erasure.ended < began) return "an erased edge is back: " + Name(sent.edge);
  }
  return found ? std::nullopt : std::optional("an acknowledged edge is missing: " + Name(sent.edge));
}

std::optional<std::string> History::Check(const std::string& object, std::span<const Edge> answer, Moment began) {
  const std::scoped_lock lock(mutex_);
  std::set<Micros> found;
  for (const Edge& edge : answer) {
    const auto sent = edges_[edge.object].find(edge.time);
    const bool known = sent != edges_[edge.object].end() && sent->second.edge.location == edge.location &&
                       sent->second.edge.position == edge.position && (object.empty() || edge.object == object);
    if (!known) return "an edge appears that was never sent: " + Name(edge);
    if (!found.insert(edge.time).second) return "an edge appears twice: " + Name(edge);
  }
  for (const auto& [key, trace] : edges_) {
    if (!object.empty() && key != object) continue;
    for (const auto& [time, sent] : trace) {
      if (auto broken = JudgeEdge(sent, found.contains(time), began)) return broken;
    }
  }
  return std::nullopt;
}

}  // namespace past
