#include "cli/http_load.h"

#include <algorithm>
#include <cstring>

#include <absl/strings/str_replace.h>
#include <fcntl.h>

#include "cli/http_commands.h"
#include "cli/running_command.h"
#include "formats/text/descriptor.h"
#include "security/secrets.h"

namespace past::cli {
namespace {

constexpr std::string_view kPath = "/api/v1/load";
constexpr uint64_t kLargestBody = uint64_t{1} << 30;
constexpr size_t kMostRejectBytes = size_t{1} << 20;

// It is gone with this object, or with the process.
struct ScratchFile {
  static StatusOr<ScratchFile> In(const std::string& directory) {
    std::string name = directory + "/upload-XXXXXX";
    const int number = mkostemp(name.data(), O_CLOEXEC);
    if (number < 0) return Error(StatusCode::kUnavailable, "cannot keep the upload: {}", std::strerror(errno));
    unlink(name.c_str());
    return ScratchFile{std::make_unique<formats::Descriptor>(number)};
  }

  std::string path() const { return fmt::format("/proc/self/fd/{}", descriptor->number()); }

  std::unique_ptr<formats::Descriptor> descriptor;
};

Status Receive(const observe::HttpRequest& request, const ScratchFile& file) {
  const formats::Output write = formats::DescriptorOutput(file.descriptor->number(), "the upload");
  uint64_t size = 0;
  return request.read_body([&](std::string_view bytes) {
    size += bytes.size();
    if (size <= kLargestBody) return write(bytes);
    return Invalid("a file may have 1 GiB here; gzip it, or use `past load`");
  });
}

StatusOr<std::string_view> FlagForKind(std::string_view kind) {
  if (kind == "edges") return "FILE";
  if (kind == "locations") return "--locations";
  if (kind == "objects") return "--objects";
  return Invalid("kind: {} is not edges, locations or objects", Quoted(kind));
}

// The report of a load, in which the file has the name that its sender gave it.
class Report {
 public:
  Report(std::string path, std::string name) : path_(std::move(path)), name_(std::move(name)) {}

  void AddNotes(const std::vector<std::string>& notes) {
    json_ += R"("notes":[)";
    for (const std::string& note : notes) {
      if (note.starts_with("the rejected rows are in ")) continue;
      if (!json_.ends_with('[')) json_ += ',';
      formats::AppendJsonText(json_, security::Redacted(Renamed(note)));
    }
    json_ += ']';
  }

  void AddRows(std::string lines) {
    if (!lines.empty()) lines.pop_back();
    std::ranges::replace(lines, '\n', ',');
    std::string name;
    formats::AppendJsonText(name, name_);
    json_ += fmt::format(R"(,"rows":[{}])", absl::StrReplaceAll(lines, {{'"' + path_ + '"', name}}));
  }

  Status AddRejects(const ScratchFile& file) {
    std::string csv(kMostRejectBytes + 1, '\0');
    const ssize_t size = pread(file.descriptor->number(), csv.data(), csv.size(), 0);
    if (size < 0) return formats::FileError(errno, "read", "the rejected rows");
    csv.resize(static_cast<size_t>(size));
    const std::string row_start = fmt::format("\n{},", path_);
    if (csv.find(row_start) == std::string::npos) return OkStatus();
    const bool cut = csv.size() > kMostRejectBytes;
    if (cut) csv.resize(csv.rfind(row_start) + 1);
    std::string renamed = "\n";
    formats::AppendCsvText(renamed, name_, /*raw=*/false);
    json_ += R"(,"rejects":)";
    formats::AppendJsonText(json_, absl::StrReplaceAll(csv, {{row_start, renamed + ','}}));
    json_ += fmt::format(R"(,"rejects_cut":{})", cut);
    return OkStatus();
  }

  observe::HttpResponse End(const Status& outcome) {
    if (!outcome.ok()) json_ += R"(,"error":)" + observe::ErrorAsJson({outcome.code(), Renamed(MessageOf(outcome))});
    return {.status = observe::HttpStatusOf(outcome.code()), .content_type = "application/json", .body = json_ + "}\n"};
  }

 private:
  std::string Renamed(const std::string& text) const {
    return absl::StrReplaceAll(text, {{path_, Printable(name_)}, {"--rejects FILE", "skip-bad-rows"}});
  }

  std::string path_;
  std::string name_;
  std::string json_ = "{";
};

StatusOr<observe::HttpResponse> Load(const worker::Node& node, const std::string& directory,
                                     const observe::HttpRequest& request) {
  const Command& command = CommandNamed("load");
  const Flags own = {{"--name", "NAME", ""}, {"--kind", "KIND", ""}, {"--skip-bad-rows", "", ""}};
  PAST_ASSIGN_OR_RETURN(Arguments arguments, ArgumentsFrom(request, command, own));
  // Before any of it takes room on the disk.
  PAST_RETURN_IF_ERROR(node.Admit(request, kPath, Right::kWrite, arguments.Text("--graph", kDefaultGraph)).status());
  if (arguments.Text("--format") != "json") return Invalid("format: a load answers only in json");
  PAST_ASSIGN_OR_RETURN(const std::string_view flag, FlagForKind(arguments.Text("--kind", "edges")));
  PAST_ASSIGN_OR_RETURN(const ScratchFile file, ScratchFile::In(directory));
  PAST_ASSIGN_OR_RETURN(const ScratchFile rejects, ScratchFile::In(directory));
  PAST_RETURN_IF_ERROR(Receive(request, file));
  arguments.Set(flag, {file.path()});
  if (arguments.Has("--skip-bad-rows")) arguments.Set("--rejects", {rejects.path()});

  Report report(file.path(), arguments.Text("--name", "upload"));
  PAST_RETURN_IF_ERROR(request.check());
  RunningCommand running(command, std::move(arguments), node.ChannelFor(request));
  std::string rows;
  std::optional<Status> outcome;
  while (!outcome) {
    PAST_RETURN_IF_ERROR(request.check());
    outcome = running.Take(rows, RunningCommand::kFullBytes, kBetweenChecks);
  }
  report.AddNotes(running.notes());
  report.AddRows(std::move(rows));
  PAST_RETURN_IF_ERROR(report.AddRejects(rejects));
  return report.End(*outcome);
}

}  // namespace

observe::HttpRoute LoadRoute(const worker::Node& node, const std::string& directory) {
  const auto answer = [&node, directory](const observe::HttpRequest& request) {
    StatusOr<observe::HttpResponse> response = Load(node, directory, request);
    // A sender without a good token has been refused before it gets here.
    if (!response.ok()) observe::DiscardBody(request);
    return response;
  };
  return {.path = std::string(kPath), .answer = answer, .post = true};
}

}  // namespace past::cli
