// How any worker reaches a graph's alert log: it asks the sequencer to write, and reads its own copy.
#pragma once

#include "graphstore/alerts/alert_log.h"
#include "worker/membership/member.h"

namespace past::worker {

// Whether its log may have entries. A restored graph may have alerts, and no rule.
inline bool HasAlertLog(const GraphState& graph) { return graph.last_rule != 0 || graph.ancestor != graph.id; }

// The one worker that appends to the graph's log in this epoch.
WorkerId SequencerOf(const GraphEpoch& graph);

// One try. After OK this worker's copy has the log up to the head that is given, and those entries never change.
using SequencerWork = peer::SequenceRequest::Work;
constexpr SequencerWork kSettle = peer::SequenceRequest::WORK_SETTLE;
StatusOr<graphstore::AlertHead> AskSequencer(Member& member, const GraphEpoch& graph, const StopSignal& stop,
                                             SequencerWork work = {}, const graphstore::AlertEntry* append = nullptr);

// Has all workers that are up get the log. Call it before partitions move, so that every owner of one has the log.
Status ShareAlertLog(Member& member, const std::string& name, const StopSignal& stop);

void ToWire(const graphstore::AlertHead& head, peer::AlertHead& out);
graphstore::AlertHead FromWire(const peer::AlertHead& head);

// The wanted alerts from `position` to the end of the entry `last`, or as many as fill a message, or `limit`. It moves
// the position past what it has looked at.
using WantsAlert = std::function<bool(const graphstore::LoggedAlert&)>;
StatusOr<std::vector<Alert>> ReadAlerts(const GraphEpoch& graph, uint64_t& position, uint64_t last,
                                        const WantsAlert& wants, uint64_t limit, const StopSignal& stop);

// As `past alerts` prints a position. Nothing if the text is no cursor of this graph.
std::string CursorAt(const GraphState& graph, uint64_t position);
std::optional<uint64_t> PositionIn(const GraphState& graph, const std::string& cursor);

}  // namespace past::worker
