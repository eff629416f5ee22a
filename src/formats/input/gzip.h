// Decompressing gzip with zlib. Unlike libarchive, this passes on what a slow pipe has delivered so far.
#pragma once

#include <memory>
#include <string>

#include "formats/input/byte_source.h"

namespace past::formats {

constexpr std::string_view kGzipMagic = "\x1F\x8B";

// One gzip member or several in a row. Data that is damaged or cut short is an error, which begins with `name`.
std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name);

}  // namespace past::formats
