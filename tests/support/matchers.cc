#include "support/matchers.h"

#include <stdexcept>

namespace past {

void FailWith(const Status& status) { throw std::runtime_error(status.ToString()); }

}  // namespace past
