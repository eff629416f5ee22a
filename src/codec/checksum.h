// The checksum used for everything that PAST stores or sends.
#pragma once

#include <cstdint>
#include <string_view>

namespace past::codec {

// XXH3, with the widest vectors that the processor has.
uint64_t Checksum(std::string_view bytes, uint64_t seed = 0);

}  // namespace past::codec
