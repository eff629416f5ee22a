// Reading a file of groups, in any format that edges may have.
#pragma once

#include <string>

#include "base/status.h"
#include "formats/tables/load_options.h"
#include "model/groups.h"

namespace past::formats {

// Adds the file's rows to `change`. The file has a header. The objects are found as by ReadObjects, and the groups are
// in the column `group`, or else in the only other one. The first bad row is a failure, and an object that is given two
// groups makes a bad row.
Status ReadGroups(const std::string& path, LoadOptions options, const LoadObserver& observer, GroupChange& change);

}  // namespace past::formats
