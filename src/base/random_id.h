#pragma once

#include "base/runtime.h"
