#include "commands/partition_files.h"

#include <algorithm>
#include <filesystem>

#include <unistd.h>

#include "base/mapped_file.h"
#include "commands/load/reading_files.h"
#include "commands/notes.h"
#include "formats/tables/graph_reader.h"

namespace past::commands {

Flags EdgeListFlags() {
  Flags flags = ReadingFlags();
  std::erase_if(flags, [](const Flag& flag) {
    return !IsListed(flag.name, " --decimal --sheet --delimiter --encoding --exact-keys --header --no-header ");
  });
  return flags;
}

Status GraphFiles::Open() {
  std::vector<std::string> paths = arguments_.All("--features");
  paths.push_back(arguments_.Text("FILE"));
  PAST_RETURN_IF_ERROR(CheckInputs(session_, paths));
  return arguments_.Has("--features") ? ReadFeatures(paths[0]) : OkStatus();
}

Status GraphFiles::ReadFeatures(const std::string& path) {
  PAST_ASSIGN_OR_RETURN(formats::LoadOptions options, LoadOptionsFrom(session_, arguments_));
  options.delimiter.clear();  // These two describe the file of edges.
  options.header.reset();
  std::vector<partition::Tag> tags;
  return formats::ReadFeatures(path, options, {.note = NotesOfThisThread()}, [&](const formats::FeatureRow& row) {
    const size_t known = keys_.size();
    if (known == 0) features_ = partition::FeatureTable(row.numbers.size());
    const partition::VertexId vertex = keys_.Intern(row.key);
    if (vertex < known) return Invalid("{} has the features of {} twice", Printable(path), Quoted(row.key));
    tags.resize(row.tags.size());
    std::ranges::transform(row.tags, tags.begin(), partition::TagOf);
    features_.Set(vertex, tags, row.numbers);
    return OkStatus();
  });
}

Status GraphFiles::ReadEdges(const std::function<Status(partition::StreamEdge)>& sink) {
  PAST_ASSIGN_OR_RETURN(const formats::LoadOptions options, LoadOptionsFrom(session_, arguments_));
  const size_t described = keys_.size();
  bool uses_features = false;
  const auto take = [&](std::string_view from, std::string_view to) {
    const partition::StreamEdge edge{keys_.Intern(from), keys_.Intern(to)};
    uses_features = uses_features || std::min(edge.from, edge.to) < described;
    return sink(edge);
  };
  PAST_RETURN_IF_ERROR(formats::ReadEdgeList(arguments_.Text("FILE"), options, {.note = NotesOfThisThread()}, take));
  if (!arguments_.Has("--features") || keys_.size() == described) return OkStatus();
  if (!uses_features)
    return Invalid("{}", Advice("no key in {features} is that of a vertex, such as {}", Quoted(keys_[described])));
  Note(fmt::format("warning: {} vertices have no features, such as {}", keys_.size() - described,
                   Quoted(keys_[described])));
  return OkStatus();
}

StatusOr<std::vector<partition::StreamEdge>> GraphFiles::ReadAllEdges() {
  std::vector<partition::StreamEdge> edges;
  PAST_RETURN_IF_ERROR(ReadEdges([&edges](partition::StreamEdge edge) {
    edges.push_back(edge);
    return OkStatus();
  }));
  return edges;
}

StatusOr<partition::SplitModel> ReadSplitModel(const std::string& path) {
  PAST_ASSIGN_OR_RETURN(const MappedFile file, MapFile(path));
  StatusOr<partition::SplitModel> model = partition::DecodeModel(file.bytes);
  if (!model.ok()) return Annotate(model.status(), Printable(path));
  return model;
}

Status CheckModelDestination(const std::string& path) {
  const std::filesystem::path folder = std::filesystem::path(path).remove_filename() / ".";
  const bool exists = access(path.c_str(), F_OK) == 0;
  if (path.empty() || access(exists ? path.c_str() : folder.c_str(), W_OK) != 0)
    return Invalid("cannot write to {}", Quoted(path));
  if (!exists) return OkStatus();
  const StatusOr<MappedFile> file = MapFile(path);
  if (file.ok() && (file->bytes.empty() || file->bytes.starts_with(partition::kModelMagic))) return OkStatus();
  return Invalid("{} exists and is not a model; name another file", Quoted(path));
}

}  // namespace past::commands
