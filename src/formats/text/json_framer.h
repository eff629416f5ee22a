// Puts each record of a JSON document on a line of its own, so that it is read like JSON Lines, and in bounded memory.
// It only finds where records begin and end. simdjson parses them.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "formats/input/byte_source.h"

namespace past::formats {

// The records are the objects of an array, which may lie within an object as GeoJSON's features do, or objects that
// follow one another. A record stays on the line where it began, unless an earlier one is there. Any other text is
// passed on as it is.
//
// An object is itself a record, whatever lists it has, if `is_column_name` holds for three of its keys.
StatusOr<std::unique_ptr<ByteSource>> FrameJson(std::unique_ptr<ByteSource> utf8, const std::string& name,
                                                const std::function<bool(std::string_view)>& is_column_name,
                                                const ReadCheck& check);

}  // namespace past::formats
