// Streams that undo an encoding of another stream. `name` is the file's, for messages.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "formats/text/byte_source.h"

namespace past::formats {

// One gzip member or several in a row. Data that is damaged or cut short is an error.
std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name);

// From an encoding that iconv knows. What is no character there, such as half of a surrogate pair, becomes a byte that
// is not UTF-8, so that only a row that needs it is refused.
std::unique_ptr<ByteSource> ToUtf8(std::unique_ptr<ByteSource> source, std::string encoding, std::string name);

// For text of which nobody has named the encoding. The first lines that go beyond ASCII decide: it is Windows-1252 if
// none of them is UTF-8. Then `guessed` gets a field as an example, and a later line that is UTF-8 is an error.
std::unique_ptr<ByteSource> Utf8OrWindows1252(std::unique_ptr<ByteSource> source, std::string name,
                                              std::function<void(std::string_view)> guessed);

}  // namespace past::formats
