#pragma once

#include "support/brute_force.h"
#include "support/world.h"
#include "system/deployment.h"

namespace past {

// Asks every query, with drawn arguments and under every plan, and expects the answers of brute force, and that each
// plan read the layouts that it is named for and no other.
void ExpectSameAnswers(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds);

// The same for the queries of findings.proto, and the options of `similar` and `clones`.
void ExpectSameFindings(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds);

}  // namespace past
