#pragma once

#include <set>
#include <string>

#include "support/brute_force.h"
#include "support/world.h"
#include "system/deployment.h"

namespace past {

// The names of the queries for which brute force found something. Two empty answers agree without showing much, so a
// test that asks many rounds should expect all names here.
using Answered = std::set<std::string>;

// Asks every query, with drawn arguments and under every plan, and expects the answers of brute force, and that each
// plan read the layouts that it is named for and no other.
Answered ExpectSameAnswers(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds);

// The same for the queries of findings.proto, and the options of `similar` and `clones`.
Answered ExpectSameFindings(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds);

}  // namespace past
