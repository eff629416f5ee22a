// From the flags and a file's first rows to what each column means.
#pragma once

#include <functional>
#include <string>

#include "formats/tables/load_options.h"
#include "formats/text/sniffer.h"

namespace past::formats {

// Completes a schema that Sniff has begun. If anything is missing or in doubt, one error lists all of it, with the
// flags that settle it. Then `other_doubt` is asked for one more, which costs too much to look for otherwise.
Status InferSchema(const LoadOptions& options, const FileHead& head, Schema& schema,
                   const std::function<std::optional<std::string>()>& other_doubt);

// As in "object from 'MMSI', time from 'BaseDateTime', ...; ignored 'SOG'".
std::string DescribeColumns(const FileHead& head, const Schema& schema);

}  // namespace past::formats
