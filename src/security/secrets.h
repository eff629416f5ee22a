// Generating, hashing, checking and redacting the secrets of tokens.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"

namespace past::security {

// "past_" and 256 random bits in hexadecimal.
StatusOr<std::string> NewSecret();

// Servers store only this hash. A secret has 256 random bits, so SHA-256 without a salt is enough.
std::string HashOfSecret(std::string_view secret);

// Checks that the text has the form of a secret. The error does not quote the text.
Status CheckSecret(std::string_view secret);

// The secret in the value of an Authorization header; empty if there is none.
std::string_view SecretIn(std::string_view authorization);

// The text, with whatever looks like a secret or like a part of one taken out.
std::string Redacted(std::string text);

}  // namespace past::security
