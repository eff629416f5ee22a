// The files of `past partition`, as the partitioners take them.
#pragma once

#include <functional>
#include <string>

#include "commands/session.h"
#include "model/string_table.h"
#include "partition/gcnsplit/features.h"
#include "partition/gcnsplit/model.h"

namespace past::commands {

// The flags that say how the file of edges is written.
Flags EdgeListFlags();

// Reads FILE and --features, and numbers the vertices in the order in which their keys come.
class GraphFiles {
 public:
  // Both must outlive this.
  GraphFiles(const Session& session, const Arguments& arguments) : session_(session), arguments_(arguments) {}

  // Checks that the files are there, and reads --features if it was given.
  Status Open();

  // Once, after Open. It fails at the end if there are features, and none is of a vertex of these edges.
  Status ReadEdges(const std::function<Status(partition::StreamEdge)>& sink);
  StatusOr<std::vector<partition::StreamEdge>> ReadAllEdges();

  const StringTable& keys() const { return keys_; }
  partition::FeatureTable TakeFeatures() { return std::move(features_); }

 private:
  Status ReadFeatures(const std::string& path);

  const Session& session_;
  const Arguments& arguments_;
  StringTable keys_;
  partition::FeatureTable features_;
};

StatusOr<partition::SplitModel> ReadSplitModel(const std::string& path);

// That a model can be written there, and would replace no file but another model. It changes nothing.
Status CheckModelDestination(const std::string& path);

}  // namespace past::commands
