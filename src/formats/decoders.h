// Streams that undo an encoding of another stream. `name` is the file's, for messages.
#pragma once

#include <bit>
#include <memory>
#include <string>

#include "formats/byte_source.h"

namespace past {

// One gzip member or several in a row. Data that is damaged or cut short is an error.
std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name);

// Half of a surrogate pair becomes a byte that is not UTF-8, so that only a row that needs it is refused.
std::unique_ptr<ByteSource> Utf16ToUtf8(std::unique_ptr<ByteSource> source, std::endian order, std::string name);

}  // namespace past
