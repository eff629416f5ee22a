// The fields of the structs that are whole messages of the public API. With these, ToWire and FromWire of binding.h
// convert them. Requests, and rows that travel as columns, are bound where their operation is declared, in src/api.
#pragma once

#include "model/access.h"
#include "model/operations.h"
#include "model/removals.h"
#include "wire/binding.h"

namespace past::wire {

inline void Bind(Fields& fields, Reads& value) {
  fields.Add("blocks", value.blocks);
  fields.Add("bytes", value.bytes);
  fields.Add("edges", value.edges);
}

inline void Bind(Fields& fields, PlanEstimate& value) {
  fields.Add("plan", value.plan);
  fields.Add("cost_ms", value.cost_ms);
  fields.Nest("reads", value.reads);
}

inline void Bind(Fields& fields, Explanation& value) {
  fields.AddRecords("candidates", value.candidates);
  fields.Add("chosen", value.chosen);
  fields.Nest("key_reads", value.reads.key);
  fields.Nest("space_reads", value.reads.space);
  fields.Add("elapsed_ms", value.elapsed_ms);
  fields.Add("workers", value.workers);
  fields.Add("network_bytes", value.network_bytes);
}

inline void Bind(Fields& fields, Rejection& value) {
  fields.Add("row", value.row);
  fields.Add("field", value.field);
  fields.Add("reason", value.reason);
}

inline void Bind(Fields& fields, Receipt& value) {
  fields.Add("accepted", value.accepted);
  fields.AddRecords("rejections", value.rejections);
}

inline void Bind(Fields& fields, GraphChange& value) {
  fields.Add("name", value.name);
  fields.Add("slots", value.slots);
  fields.Add("region_width_m", value.region_width_m);
  fields.Add("time_unit", value.time_unit);
  fields.Add("codec", value.codec);
  fields.Add("copies", value.copies);
  fields.Add("mapping", value.mapping);
  fields.Add("retention", value.retention);
}

inline void Bind(Fields& fields, Erased& value) {
  fields.Add("edges", value.edges);
  fields.Add("id", value.id);
  fields.Add("notes", value.notes);
}

inline void Bind(Fields& fields, CheckReport::Problem& value) {
  fields.Add("worker", value.worker);
  fields.Add("layout", value.layout);
  fields.Add("problem", value.problem);
  fields.Add("repaired", value.repaired);
}

inline void Bind(Fields& fields, CheckReport& value) {
  fields.AddRecords("problems", value.problems);
  fields.Add("edges", value.edges);
  fields.Add("notes", value.notes);
}

inline void Bind(Fields& fields, WorkerStatus& value) {
  fields.Add("worker", value.worker);
  fields.Add("address", value.address);
  fields.Add("state", value.state);
  fields.Add("zone", value.zone);
  fields.Add("key_edges", value.edges.key);
  fields.Add("space_edges", value.edges.space);
  fields.Add("bytes", value.bytes);
  fields.Add("version", value.version);
}

inline void Bind(Fields& fields, Movement& value) {
  fields.Add("edges", value.edges);
  fields.Add("bytes", value.bytes);
}

inline void Bind(Fields& fields, ClusterStatus& value) {
  fields.AddRecords("workers", value.workers);
  fields.Add("notes", value.notes);
  fields.Add("epoch", value.epoch);
  fields.Nest("moved", value.moved);
  fields.Add("in_sync", value.in_sync);
  fields.Add("format", value.format);
}

inline void Bind(Fields& fields, Rights& value) {
  fields.Add("read", value.read);
  fields.Add("write", value.write);
  fields.Add("admin", value.admin);
  fields.Add("monitor", value.monitor);
}

inline void Bind(Fields& fields, Token& value) {
  fields.Add("name", value.name);
  fields.Nest("rights", value.rights);
  fields.Add("created", value.created);
  fields.Add("expires", value.expires).AbsentIs(kEndOfTime);
  fields.Add("look_back", value.look_back).AbsentIs(0);
  fields.Add("needs_purpose", value.needs_purpose);
}

inline void Bind(Fields& fields, HeldSpan& value) {
  fields.Add("hold", value.hold);
  fields.Add("object", value.object);
  fields.AddRange("from", "to", value.range);
  fields.Add("placed", value.placed);
}

inline void Bind(Fields& fields, IssuedToken& value) {
  fields.Add("secret", value.secret);
  fields.Add("enforced", value.enforced);
}

inline void Bind(Fields& fields, BackupSummary& value) {
  fields.Add("number", value.number);
  fields.Add("began", value.began).AbsentIs(0);
  fields.Add("graphs", value.graphs);
  fields.Add("edges", value.edges);
  fields.Add("bytes", value.bytes);
  fields.Add("new_bytes", value.new_bytes);
  fields.Add("problem", value.problem);
}

inline void Bind(Fields& fields, RecordedErasure& value) {
  fields.Add("id", value.id);
  fields.Add("graph", value.graph);
  fields.Add("made", value.made);
  fields.Add("objects", value.objects);
  fields.Add("by_location", value.by_location);
  fields.Add("by_condition", value.by_condition);
  fields.AddRange("from", "to", value.range);
}

inline void Bind(Fields& fields, Restored& value) {
  fields.Nest("backup", value.backup);
  fields.Add("notes", value.notes);
}

inline void Bind(Fields& fields, RunningQuery& value) {
  fields.Add("id", value.id);
  fields.Add("worker", value.worker);
  fields.Add("call", value.call);
  fields.Add("graph", value.graph);
  fields.Add("who", value.who);
  fields.Add("client", value.client);
  fields.Add("elapsed", value.elapsed);
}

inline void Bind(Fields& fields, QueryList& value) {
  fields.AddRecords("queries", value.queries);
  fields.Add("notes", value.notes);
}

inline void Bind(Fields& fields, RoadSettings& value) {
  fields.Add("epsilon", value.epsilon);
  fields.Add("max_snap_m", value.max_snap_m);
  fields.Add("max_bytes", value.max_bytes);
  fields.Add("credit", value.credit);
  fields.Add("position_error_m", value.position_error_m);
  fields.Add("exact_vertices", value.exact_vertices);
  fields.Add("shards", value.shards);
}

inline void Bind(Fields& fields, RoadSummary& value) {
  fields.Add("vertices", value.vertices);
  fields.Add("arcs", value.arcs);
  fields.Add("length_m", value.length_m);
  fields.Add("components", value.components);
  fields.Add("largest_component", value.largest_component);
  fields.Add("epsilon", value.epsilon);
  fields.Add("max_snap_m", value.max_snap_m);
  fields.Add("pairs", value.pairs);
  fields.Add("bytes", value.bytes);
  fields.Add("bounds", value.bounds);
  fields.Add("credit", value.credit);
  fields.Add("label_bytes", value.label_bytes);
  fields.Add("shards", value.shards);
  fields.Add("has_times", value.has_times);
  fields.Add("banned_turns", value.banned_turns);
  fields.Add("position_error_m", value.position_error_m);
}

inline void Bind(Fields& fields, HopRule& value) {
  fields.Add("interval", value.interval);
  fields.Add("max_gap", value.max_gap);
  fields.Add("max_speed_mps", value.max_speed_mps);
}

inline void Bind(Fields& fields, TrafficSummary& value) {
  fields.Add("rule.interval", value.rule.interval);
  fields.Add("rule.max_gap", value.rule.max_gap).SentIf(!value.measured);
  fields.Add("rule.max_speed_mps", value.rule.max_speed_mps).SentIf(!value.measured);
  fields.Add("measured", value.measured);
  fields.Add("locations", value.locations);
  fields.Add("links", value.links);
  fields.Add("rows", value.rows);
  fields.Add("first", value.first).SentIf(value.rows > 0);
  fields.Add("last", value.last).SentIf(value.rows > 0);
  fields.Add("pages", value.pages);
  fields.Add("lagrangian_ratio", value.lagrangian_ratio);
  fields.Add("bytes", value.bytes);
  fields.Add("partitions", value.partitions);
  fields.Add("trained", value.trained);
  fields.Add("where", value.rule.where);
  fields.Add("trip_key", value.rule.trip_key);
}

inline void Bind(Fields& fields, BuiltTraffic& value) {
  fields.Nest("summary", value.summary);
  fields.Add("intervals", value.intervals);
  fields.Add("hops", value.hops);
}

inline void Bind(Fields& fields, LoadedTraffic& value) {
  fields.Nest("summary", value.summary);
  fields.Add("expired", value.expired);
  fields.Add("replaced", value.replaced);
}

inline void Bind(Fields& fields, Alert& value) {
  fields.Add("kind", value.kind);
  fields.Add("object", value.object);
  for (const bool is_from : {true, false}) {
    Sighting& sighting = is_from ? value.from : value.to;
    const bool sent = !is_from || value.has_from();
    fields.Add(is_from ? "from.time" : "to.time", sighting.time).SentIf(sent);
    fields.Add(is_from ? "from.location" : "to.location", sighting.location).SentIf(sent);
    fields.Add(is_from ? "from" : "to", sighting.position).SentIf(sent);
  }
  fields.Add("distance_m", [&value] { return value.distance_m(); }).SentIf(value.kind == Alert::Kind::kClone);
  fields.Add("missed", value.missed);
  fields.Add("density_per_km", value.density_per_km);
  fields.Add("green_change", value.green_change);
  fields.Add("jam", value.jam);
  fields.Add("grade", value.grade);
  fields.Add("overdue", value.overdue);
  fields.Add("road_m", value.road_m);
  fields.Add("id", value.id);
  fields.Add("rule", value.rule);
  fields.Add("seen", value.seen);
  fields.Add("raised", value.raised).AbsentIs(0);
  fields.Add("cursor", value.cursor);
}

inline void Bind(Fields& fields, Alerts& value) {
  fields.AddRecords("alerts", value.alerts);
  fields.Add("cursor", value.cursor);
}

}  // namespace past::wire
