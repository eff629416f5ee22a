#include "worker/changes/change_cursor.h"

#include <absl/strings/escaping.h>

#include "base/bytes.h"
#include "base/text.h"
#include "codec/checksum.h"
#include "model/changes.h"

namespace past::worker {
namespace {

constexpr std::string_view kCursorPrefix = "c1";

}  // namespace

std::string FormatCursor(const ChangeCursor& cursor) {
  std::string bytes;
  for (const uint64_t number : {cursor.graph_id, cursor.version.epoch, cursor.version.branch, cursor.catalogue_version,
                                static_cast<uint64_t>(cursor.horizon - kFirstTime), cursor.holds, cursor.filters})
    PutVarint(bytes, number);
  PutFixed(bytes, static_cast<uint32_t>(codec::Checksum(bytes)));
  return std::string(kCursorPrefix) + absl::WebSafeBase64Escape(bytes);
}

StatusOr<ChangeCursor> ParseCursor(std::string_view text) {
  std::string bytes;
  if (text.starts_with(kCursorPrefix) &&
      absl::WebSafeBase64Unescape(std::string(text.substr(kCursorPrefix.size())), &bytes)) {
    ByteReader in(bytes);
    const ChangeCursor cursor{.graph_id = in.Varint(),
                              .version = {.epoch = in.Varint(), .branch = in.Varint()},
                              .catalogue_version = in.Varint(),
                              .horizon = kFirstTime + static_cast<Micros>(in.Varint() % (kEndOfTime - kFirstTime)),
                              .holds = in.Varint(),
                              .filters = in.Varint()};
    if (FormatCursor(cursor) == text) return cursor;
  }
  return Invalid("{} is not a cursor; give the one from the last row of the last export, or `{}` for the first",
                 Quoted(text), kStartCursor);
}

}  // namespace past::worker
