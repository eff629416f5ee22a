// Streams that decompress or transcode another stream. `name` is the file's name, for messages.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "formats/text/byte_source.h"

namespace past::formats {

// One gzip member or several in a row. Data that is damaged or cut short is an error.
std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name);

// Converts from any encoding that iconv knows. An invalid character, such as half of a surrogate pair, becomes a byte
// that is invalid in UTF-8, so that a row is refused only if a field in use contains it.
std::unique_ptr<ByteSource> ToUtf8(std::unique_ptr<ByteSource> source, std::string encoding, std::string name);

// Detects the encoding from the first lines that are not ASCII. If none of them is UTF-8, the text is read as
// Windows-1252, `guessed` is called with an example field, and a later line in UTF-8 is an error.
std::unique_ptr<ByteSource> Utf8OrWindows1252(std::unique_ptr<ByteSource> source, std::string name,
                                              std::function<void(std::string_view)> guessed);

}  // namespace past::formats
