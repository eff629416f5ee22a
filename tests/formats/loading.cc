#include "formats/loading.h"

#include <stdexcept>

#include <iconv.h>

#include "formats/quantity.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {

std::vector<std::string> Loaded::Lines() const {
  if (!status.ok()) return {MessageOf(status)};
  std::vector<std::string> lines;
  lines.reserve(edges.size());
  for (const Edge& edge : edges) {
    lines.push_back(fmt::format("{}|{}|{}{}", edge.object, FormatTime(edge.time), edge.location,
                                edge.position ? "|" + FormatPosition(*edge.position) : ""));
  }
  return lines;
}

std::string Loaded::NotesOfSuccess() const {
  EXPECT_OK(status);
  EXPECT_FALSE(edges.empty());
  return notes;
}

Loaded LoadFile(const std::string& path, const LoadOptions& options, BadRows& bad_rows) {
  Loaded loaded;
  const LoadObserver observer{
      .note = [&](std::string_view note) { loaded.notes.append(WithFlags(note)).push_back('\n'); }};
  const auto report =
      ReadEdges(path, options, observer, bad_rows, [&](const EdgeBatch& batch, const RowOrigin& /*origin*/) {
        for (size_t row = 0; row < batch.size(); ++row) loaded.edges.push_back(batch.EdgeAt(row));
        return OkStatus();
      });
  loaded.status = report.status();
  if (report.ok()) loaded.report = *report;
  return loaded;
}

Loaded LoadText(std::string_view text, const LoadOptions& options) {
  const TempDir dir;
  BadRows bad_rows;
  return LoadFile(dir.Write("in.csv", text), options, bad_rows);
}

std::string Encoded(std::string text, const char* encoding) {
  std::string bytes(4 * text.size(), '\0');
  char* in = text.data();
  char* out = bytes.data();
  size_t size = text.size();
  size_t room = bytes.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  iconv(converter, &in, &size, &out, &room);
  iconv_close(converter);
  if (size > 0) throw std::runtime_error(fmt::format("{} lacks a character of the text", encoding));
  return bytes.substr(0, bytes.size() - room);
}

}  // namespace past::formats
