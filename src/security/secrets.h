// The secrets of tokens.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"

namespace past::security {

// "past_" and 256 random bits in hexadecimal.
StatusOr<std::string> NewSecret();

// All that is kept of a secret. It is as good as random, so a plain SHA-256 is enough.
std::string HashOfSecret(std::string_view secret);

// Whether it has the form of one. The message does not quote it.
Status CheckSecret(std::string_view secret);

// The secret in the value of an Authorization header; empty if there is none.
std::string_view SecretIn(std::string_view authorization);

// The text, with whatever looks like a secret or like a part of one taken out.
std::string Redacted(std::string text);

}  // namespace past::security
