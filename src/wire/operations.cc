#include "wire/operations.h"

#include "base/text.h"
#include "wire/types.h"

namespace past::wire {

void ToWire(const Token& token, v1::Token& out) {
  out.set_name(token.name);
  v1::Rights& rights = *out.mutable_rights();
  rights.mutable_read()->Add(token.rights.read.begin(), token.rights.read.end());
  rights.mutable_write()->Add(token.rights.write.begin(), token.rights.write.end());
  rights.mutable_admin()->Add(token.rights.admin.begin(), token.rights.admin.end());
  rights.set_monitor(token.rights.monitor);
  ToWire(token.created, *out.mutable_created());
  if (token.expires < kEndOfTime) ToWire(token.expires, *out.mutable_expires());
}

Token FromWire(const v1::Token& token) {
  const v1::Rights& rights = token.rights();
  return {.name = token.name(),
          .rights = {.read = {rights.read().begin(), rights.read().end()},
                     .write = {rights.write().begin(), rights.write().end()},
                     .admin = {rights.admin().begin(), rights.admin().end()},
                     .monitor = rights.monitor()},
          .created = FromWire(token.created()),
          .expires = token.has_expires() ? FromWire(token.expires()) : kEndOfTime};
}

void ToWire(const BackupSummary& backup, v1::BackupSummary& out) {
  out.set_number(backup.number);
  if (backup.began != 0) ToWire(backup.began, *out.mutable_began());
  out.mutable_graphs()->Add(backup.graphs.begin(), backup.graphs.end());
  out.set_edges(backup.edges);
  out.set_bytes(backup.bytes);
  out.set_new_bytes(backup.new_bytes);
  out.set_problem(Printable(backup.problem));
}

BackupSummary FromWire(const v1::BackupSummary& backup) {
  return {.number = backup.number(),
          .began = FromWire(backup.began()),
          .graphs = {backup.graphs().begin(), backup.graphs().end()},
          .edges = backup.edges(),
          .bytes = backup.bytes(),
          .new_bytes = backup.new_bytes(),
          .problem = backup.problem()};
}

void ToWire(const RecordedErasure& erasure, v1::RecordedErasure& out) {
  out.set_id(erasure.id);
  out.set_graph(erasure.graph);
  ToWire(erasure.made, *out.mutable_made());
  out.set_objects(erasure.objects);
  out.set_by_location(erasure.by_location);
  out.set_by_condition(erasure.by_condition);
  if (erasure.range.begin > kFirstTime) ToWire(erasure.range.begin, *out.mutable_from());
  if (erasure.range.end < kEndOfTime) ToWire(erasure.range.end, *out.mutable_to());
}

RecordedErasure FromWire(const v1::RecordedErasure& erasure) {
  return {.id = erasure.id(),
          .graph = erasure.graph(),
          .made = FromWire(erasure.made()),
          .objects = erasure.objects(),
          .by_location = erasure.by_location(),
          .by_condition = erasure.by_condition(),
          .range = {.begin = erasure.has_from() ? FromWire(erasure.from()) : kFirstTime,
                    .end = erasure.has_to() ? FromWire(erasure.to()) : kEndOfTime}};
}

RunningQuery FromWire(const v1::RunningQuery& query) {
  return {.id = query.id(),
          .worker = query.worker(),
          .call = query.call(),
          .graph = query.graph(),
          .who = query.who(),
          .client = query.client(),
          .elapsed = FromWire(query.elapsed())};
}

}  // namespace past::wire
