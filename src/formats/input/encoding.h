// From bytes to UTF-8, by what the file or the user says. Nothing is guessed.
#pragma once

#include <memory>
#include <string>

#include "formats/input/byte_source.h"

namespace past::formats {

// The text without its byte order mark. With no mark it is in `encoding`, which is any name that iconv knows, or empty
// for UTF-8. What is invalid in the encoding stays invalid in the result, so that its line can be named.
StatusOr<std::unique_ptr<ByteSource>> DecodeText(std::unique_ptr<ByteSource> source, const std::string& encoding,
                                                 const std::string& name, const ReadCheck& check);

}  // namespace past::formats
