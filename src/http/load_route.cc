#include "http/load_route.h"

#include <algorithm>
#include <cstring>
#include <sstream>

#include <fcntl.h>

#include "base/runtime.h"
#include "formats/input/descriptor.h"
#include "http/running_command.h"
#include "observe/json.h"
#include "security/secrets.h"

namespace past::http {
namespace {

constexpr uint64_t kLargestBody = uint64_t{1} << 30;
constexpr size_t kMostRejectBytes = size_t{1} << 20;

// It is gone with the last copy of this object, or with the process.
struct ScratchFile {
  static StatusOr<ScratchFile> In(const std::string& directory) {
    std::string name = directory + "/upload-XXXXXX";
    const int number = mkostemp(name.data(), O_CLOEXEC);
    if (number < 0) return Error(StatusCode::kUnavailable, "cannot keep the upload: {}", std::strerror(errno));
    unlink(name.c_str());
    return ScratchFile{std::make_shared<formats::Descriptor>(number)};
  }

  std::string path() const { return fmt::format("/proc/self/fd/{}", descriptor->number()); }

  std::shared_ptr<formats::Descriptor> descriptor;
};

struct Report {
  nlohmann::ordered_json json;
  int status = 0;
};

// Returns its size.
StatusOr<uint64_t> Receive(const observe::HttpRequest& request, const ScratchFile& file) {
  const formats::Output write = formats::DescriptorOutput(file.descriptor->number(), "the upload");
  uint64_t size = 0;
  PAST_RETURN_IF_ERROR(request.read_body([&](std::string_view bytes) {
    size += bytes.size();
    if (size <= kLargestBody) return write(bytes);
    return Invalid("a file may have 1 GiB here; gzip it, or use `past load`");
  }));
  return size;
}

// No format may unpack to more than gzip can, which is about a thousand times, or put more on the disk than an upload.
// Four loads may run at once.
formats::InputLimits LimitsFor(uint64_t size, const ConsoleOptions& options) {
  return {.unpacked_bytes = (1032 * size) + (uint64_t{16} << 20),
          .scratch_bytes = kLargestBody,
          .memory_bytes = std::max(options.memory_bytes / 8, uint64_t{128} << 20),
          .scratch_directory = options.scratch_directory};
}

StatusOr<std::string_view> FlagForKind(std::string_view kind) {
  if (kind == "edges") return "FILE";
  if (kind == "locations") return "--locations";
  if (kind == "objects") return "--objects";
  return Invalid("kind: {} is not edges, locations or objects", Quoted(kind));
}

// Adds the text of the rejected rows, up to a whole row, if there are any.
Status AddRejects(const ScratchFile& file, const std::string& name, nlohmann::ordered_json& report) {
  std::string csv(kMostRejectBytes + 1, '\0');
  const ssize_t size = pread(file.descriptor->number(), csv.data(), csv.size(), 0);
  if (size < 0) return formats::FileError(errno, "read", "the rejected rows");
  csv.resize(static_cast<size_t>(size));
  std::string row_start = "\n";
  formats::AppendCsvText(row_start, Printable(name), /*raw=*/false);
  row_start += ',';
  if (csv.find(row_start) == std::string::npos) return OkStatus();
  const bool cut = csv.size() > kMostRejectBytes;
  if (cut) csv.resize(csv.rfind(row_start) + 1);
  report["rejects"] = IsUtf8(csv) ? csv : Printable(csv);
  report["rejects_cut"] = cut;
  return OkStatus();
}

// What the command line calls --rejects is a switch here.
Status InOwnParameters(const Status& status) {
  std::vector<std::string> parts = PartsOf(status);
  for (size_t i = 1; i < parts.size(); i += 2) {
    if (parts[i] == "rejects FILE") parts[i] = "skip-bad-rows";
  }
  return WithReason(StatusFromParts(status.code(), parts), ReasonOf(status));
}

// Runs a command that reads an upload, and reports what it said. The report's status is that of the command.
StatusOr<Report> Run(const worker::Node& node, const observe::HttpRequest& request, const Command& command,
                     Arguments arguments, formats::InputLimits limits) {
  PAST_RETURN_IF_ERROR(request.check());
  RunningCommand running(command, std::move(arguments), node.LocalEndpoint(&request), std::move(limits));
  std::string rows;
  std::optional<Status> outcome;
  while (!outcome) {
    PAST_RETURN_IF_ERROR(request.check());
    outcome = running.Take(rows, RunningCommand::kFullBytes, kBetweenChecks);
  }
  nlohmann::ordered_json json = {{"notes", nlohmann::ordered_json::array()}, {"rows", nlohmann::ordered_json::array()}};
  for (const std::string& note : running.notes()) {
    const Status marked = ErrorFromText(StatusCode::kUnknown, security::Redacted(note));
    json["notes"].push_back(MessageOf(marked));
    json["note_parts"].push_back(PartsOf(InOwnParameters(marked)));
  }
  std::istringstream lines(rows);
  for (std::string line; std::getline(lines, line);)
    json["rows"].push_back(nlohmann::ordered_json::parse(line, nullptr, /*allow_exceptions=*/false));
  for (const auto& [name, count] : running.counts()) json[std::string(name)] = count;
  if (!outcome->ok()) json["error"] = observe::ErrorAsJson(InOwnParameters(*outcome));
  return Report{.json = std::move(json), .status = observe::HttpStatusOf(outcome->code())};
}

observe::HttpResponse AsJson(const Report& report) {
  return {.status = report.status, .content_type = "application/json", .body = observe::JsonLine(report.json)};
}

Status SendFile(const ScratchFile& file, const observe::HttpSink& send) {
  std::string piece(RunningCommand::kFullBytes, '\0');
  for (off_t at = 0;;) {
    const ssize_t size = pread(file.descriptor->number(), piece.data(), piece.size(), at);
    if (size <= 0) return size == 0 ? OkStatus() : formats::FileError(errno, "read", "an attachment");
    PAST_RETURN_IF_ERROR(send({piece.data(), static_cast<size_t>(size)}));
    at += size;
  }
}

// The report and these files as the parts of a form, which browsers and HTTP libraries can take apart.
observe::HttpResponse WithAttachments(const Report& report, std::map<std::string, ScratchFile> files) {
  const std::string boundary = fmt::format("{:016x}{:016x}", RandomId(), RandomId());
  const auto head = [boundary](std::string_view name) {
    return fmt::format("--{0}\r\nContent-Disposition: form-data; name=\"{1}\"; filename=\"{1}\"\r\n\r\n", boundary,
                       name);
  };
  const auto rest = [boundary, head, own = std::move(files)](const observe::HttpSink& send) -> Status {
    for (const auto& [name, file] : own) {
      PAST_RETURN_IF_ERROR(send("\r\n" + head(name)));
      PAST_RETURN_IF_ERROR(SendFile(file, send));
    }
    return send(fmt::format("\r\n--{}--\r\n", boundary));
  };
  return {.status = report.status,
          .content_type = "multipart/form-data; boundary=" + boundary,
          .body = head("report") + observe::JsonLine(report.json),
          .rest = rest};
}

StatusOr<observe::HttpResponse> Load(const worker::Node& node, const ConsoleOptions& options, const Upload& upload,
                                     Arguments arguments, const observe::HttpRequest& request) {
  PAST_ASSIGN_OR_RETURN(const std::string_view flag, FlagForKind(arguments.Text("--kind", "edges")));
  if (arguments.Has("--undoable") && !arguments.Has("--attachments"))
    return Invalid("{}", Advice("{undoable} needs {attachments}, among which the undo file comes"));
  PAST_ASSIGN_OR_RETURN(const ScratchFile file, ScratchFile::In(options.scratch_directory));
  PAST_ASSIGN_OR_RETURN(const ScratchFile rejects, ScratchFile::In(options.scratch_directory));
  PAST_ASSIGN_OR_RETURN(const ScratchFile undo, ScratchFile::In(options.scratch_directory));
  PAST_ASSIGN_OR_RETURN(const uint64_t size, Receive(request, file));
  arguments.Set(flag, {file.path()});
  if (arguments.Has("--skip-bad-rows")) arguments.Set("--rejects", {rejects.path()});
  if (arguments.Has("--undoable")) arguments.Set("--undo-file", {undo.path()});
  if (arguments.Text("--name").empty()) arguments.Replace("--name", "upload");

  PAST_ASSIGN_OR_RETURN(Report report, Run(node, request, upload.command, arguments, LimitsFor(size, options)));
  PAST_RETURN_IF_ERROR(AddRejects(rejects, arguments.Text("--name"), report.json));
  if (!arguments.Has("--attachments")) return AsJson(report);
  std::map<std::string, ScratchFile> files;
  if (report.json.contains("rejects")) files.emplace("rejects", rejects);
  if (report.json.contains("new")) files.emplace("undo", undo);
  return WithAttachments(report, std::move(files));
}

StatusOr<observe::HttpResponse> Undo(const worker::Node& node, const ConsoleOptions& options, const Upload& upload,
                                     Arguments arguments, const observe::HttpRequest& request) {
  PAST_ASSIGN_OR_RETURN(const ScratchFile file, ScratchFile::In(options.scratch_directory));
  PAST_RETURN_IF_ERROR(Receive(request, file).status());
  arguments.Set("FILE", {file.path()});
  if (!arguments.Has("--graph")) arguments.Set("--graph", {std::string(kDefaultGraph)});  // It was admitted for this.
  PAST_ASSIGN_OR_RETURN(const Report report, Run(node, request, upload.command, std::move(arguments), {}));
  return AsJson(report);
}

StatusOr<observe::HttpResponse> AnswerUpload(const worker::Node& node, const ConsoleOptions& options,
                                             const Upload& upload, const observe::HttpRequest& request) {
  PAST_ASSIGN_OR_RETURN(Arguments arguments, ArgumentsFrom(request, upload.command, upload.flags));
  // Before any of it takes room on the disk.
  const std::string graph = arguments.Text("--graph", kDefaultGraph);
  PAST_RETURN_IF_ERROR(node.Admit(request, PathOf(upload.command), upload.right, graph).status());
  if (arguments.Text("--format") != "json") return Invalid("format: {} answers only in json", upload.command.name);
  return (upload.command.name == "load" ? Load : Undo)(node, options, upload, std::move(arguments), request);
}

}  // namespace

std::vector<Upload> Uploads() {
  const auto named = [](std::string_view name) -> const Command& {
    return *std::ranges::find(commands::DataCommands(), name, &Command::name);
  };
  const Flags load = {
      {"--name", "NAME", "What messages call the file (default: upload)"},
      {"--kind", "KIND", "edges, locations or objects (default: edges)"},
      {"--skip-bad-rows", api::kSwitch, "Load the good rows and return the bad ones, instead of stopping at the first"},
      {"--attachments", api::kSwitch, "Answer as multipart/form-data, with all the bad rows and the undo file"},
      {"--undoable", api::kSwitch, "Make an undo file"}};
  return {{.command = named("load"), .operation_id = "Load", .right = Right::kWrite, .flags = load},
          {.command = named("undo"), .operation_id = "Undo", .right = Right::kAdmin}};
}

observe::HttpRoute UploadRoute(const Upload& upload, const worker::Node& node, const ConsoleOptions& options) {
  const auto answer = [upload, &node, options](const observe::HttpRequest& request) {
    StatusOr<observe::HttpResponse> response = AnswerUpload(node, options, upload, request);
    // A sender without a good token has been refused before it gets here.
    if (!response.ok()) observe::DiscardBody(request);
    return response;
  };
  return {.path = PathOf(upload.command), .answer = answer, .post = true};
}

}  // namespace past::http
