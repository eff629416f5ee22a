// All the operations. operations.cc has their list.
#pragma once

#include "api/clones.h"
#include "api/cluster.h"
#include "api/companions.h"
#include "api/edges.h"
#include "api/forecasts.h"
#include "api/gaps.h"
#include "api/graphs.h"
#include "api/groups.h"
#include "api/holds.h"
#include "api/investigations.h"
#include "api/network.h"
#include "api/objects.h"
#include "api/roads.h"
#include "api/rules.h"
#include "api/traffic.h"
#include "api/trips.h"
