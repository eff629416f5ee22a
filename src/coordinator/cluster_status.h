// What `past cluster status` and the metrics say about a cluster.
#pragma once

#include <map>

#include "coordinator/reports.h"
#include "past/v1/cluster.pb.h"
#include "wire/cluster_state.h"

namespace past::coordinator {

// A worker without a report is not yet known to be up.
v1::GetClusterStatusResponse DescribeCluster(const ClusterState& state, const Reports& reports);

// The rows of the fullest live worker divided by the mean, in the layout where that ratio is higher. At least 1.
double SkewOf(const ClusterState& state, const Reports& reports);

}  // namespace past::coordinator
