// JSON and CSV messages. Those of a batch are read together, as the lines of one file.
#include <numeric>
#include <set>

#include "base/text.h"
#include "brokers/decoder.h"
#include "codec/edge_columns.h"
#include "formats/tables/edge_reader.h"
#include "formats/text/json_framer.h"

namespace past::brokers {
namespace {

// The rows of some messages, each on a line of its own.
struct Lines {
  std::string text;
  std::vector<uint32_t> messages;  // By line, from 0. The header has the first message's.
  size_t rows = 0;

  Fault FaultAt(const formats::BadRow& row) const {
    const std::string where =
        row.column.empty() ? "" : fmt::format("column {}, value {}: ", Quoted(row.column), Quoted(row.value));
    return {messages[std::clamp<size_t>(row.line, 1, messages.size()) - 1], where + WithFlags(row.reason)};
  }
};

class TextSource final : public formats::ByteSource {
 public:
  explicit TextSource(std::string_view text) : left_(text) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds /*wait*/) override {
    const size_t bytes = left_.copy(buffer.data(), buffer.size());
    left_.remove_prefix(bytes);
    return ReadResult{.bytes = bytes, .end = bytes == 0};
  }

 private:
  std::string_view left_;
};

// For a list of objects, or an object on several lines.
StatusOr<std::string> AsJsonLines(std::string_view message) {
  const auto any_key = [](std::string_view /*key*/) { return true; };
  PAST_ASSIGN_OR_RETURN(const auto source,
                        formats::FrameJson(std::make_unique<TextSource>(message), "the message", any_key, OkStatus));
  std::string lines;
  std::array<char, 4096> buffer{};
  while (true) {
    PAST_ASSIGN_OR_RETURN(const size_t bytes, formats::ReadSome(*source, buffer, OkStatus));
    if (bytes == 0) return lines;
    lines.append(buffer.data(), bytes);
  }
}

std::string_view Stripped(std::string_view text) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  return text;
}

bool HasLineEnd(std::string_view text) {
  return text.find('\n') != std::string_view::npos || text.find('\r') != std::string_view::npos;
}

class TextDecoder final : public Decoder {
 public:
  TextDecoder(formats::LoadOptions options, std::string csv_header, std::function<void(std::string_view)> note)
      : options_(std::move(options)), header_(std::move(csv_header)), note_(std::move(note)) {
    if (!header_.empty()) options_.header = true;
  }

  StatusOr<Decoded> Decode(const Messages& batch) override {
    Decoded all;
    std::vector<codec::RowRange> left = {{.begin = 0, .end = batch.size()}};
    while (!left.empty()) {
      const auto [begin, end] = left.back();
      left.pop_back();
      Decoded some;
      Status status = Read(batch, {begin, end}, some);
      if (status.ok()) {
        std::ranges::move(some.parts, std::back_inserter(all.parts));
        std::ranges::move(some.faults, std::back_inserter(all.faults));
      } else if (!layout_.schema || !absl::IsInvalidArgument(status)) {
        return status;
      } else if (end - begin == 1) {
        all.faults.push_back({begin, WithFlags(MessageOf(status))});
      } else {  // One message has spoilt the others, as an open quote does.
        left.insert(left.end(), {{std::midpoint(begin, end), end}, {begin, std::midpoint(begin, end)}});
      }
    }
    return all;
  }

 private:
  Status AddLines(std::string_view message, uint32_t number, Lines& lines) const {
    message = Stripped(message);
    std::string framed;
    if (header_.empty()) {
      message = Trim(message);
      if (!message.starts_with('{') || HasLineEnd(message)) {
        PAST_ASSIGN_OR_RETURN(framed, AsJsonLines(message));
        message = Stripped(framed);
        const size_t first = message.find_first_not_of(" \t\r\n");
        if (first != std::string_view::npos && message[first] != '{')
          return Invalid("{}", Advice("it is no JSON object; other messages need {csv-header} or {protobuf}"));
      }
    } else if (message.starts_with(header_) && Stripped(message.substr(0, header_.size() + 1)) == header_) {
      message.remove_prefix(header_.size());
    }
    while (!message.empty()) {
      const std::string_view line = message.substr(0, message.find('\n'));
      message.remove_prefix(std::min(message.size(), line.size() + 1));
      if (line.empty() || line == "\r") continue;
      (lines.text += line) += '\n';
      lines.messages.push_back(number);
      ++lines.rows;
    }
    return OkStatus();
  }

  Status Read(const Messages& batch, codec::RowRange range, Decoded& decoded) {
    const auto lines = std::make_shared<Lines>();
    if (!header_.empty()) *lines = {.text = header_ + '\n', .messages = {static_cast<uint32_t>(range.begin)}};
    for (size_t i = range.begin; i < range.end; ++i) {
      if (const Status status = AddLines(batch[i], static_cast<uint32_t>(i), *lines); !status.ok())
        decoded.faults.push_back({i, WithFlags(MessageOf(status))});
    }
    if (lines->rows == 0) return OkStatus();
    formats::BadRows bad_rows;
    bad_rows.DivertTo([&](const formats::BadRow& row) { decoded.faults.push_back(lines->FaultAt(row)); });
    const auto take = [&](EdgeBatch edges, formats::RowOrigin origin) {
      const auto blame = [lines, origin = std::move(origin)](std::span<const Rejection> rejections) {
        std::vector<Fault> faults;
        for (const formats::BadRow& row : origin.Locate(rejections)) faults.push_back(lines->FaultAt(row));
        return faults;
      };
      decoded.parts.push_back({std::move(edges), blame});
      return OkStatus();
    };
    const auto note_once = [&](std::string_view line) {
      constexpr size_t kMostNotes = 100;
      if (noted_.size() < kMostNotes && noted_.emplace(line).second) note_(line);
    };
    PAST_ASSIGN_OR_RETURN(
        const formats::LoadReport report,
        formats::ReadEdgeLines(std::exchange(lines->text, {}), layout_, options_, {.note = note_once}, bad_rows, take));
    // Otherwise a row may be made of two messages, or a fault be laid on the wrong one.
    if (report.rows_read == lines->rows || (range.size() == 1 && report.rows_read > 0)) return OkStatus();
    return Invalid("it has no row");
  }

  formats::LoadOptions options_;
  const std::string header_;
  const std::function<void(std::string_view)> note_;
  formats::TableLayout layout_;
  std::set<std::string> noted_;
};

}  // namespace

std::unique_ptr<Decoder> NewTextDecoder(formats::LoadOptions options, std::string csv_header,
                                        std::function<void(std::string_view)> note) {
  return std::make_unique<TextDecoder>(std::move(options), std::move(csv_header), std::move(note));
}

}  // namespace past::brokers
