// The ids of alerts, and dropping those that the log has already or that a rule folds into another.
#pragma once

#include "graphstore/alerts/alert_log.h"
#include "rules/compiled_rule.h"

namespace past::rules {

// An alert on its way into the log.
struct Candidate {
  graphstore::LoggedAlert logged;
  Micros quiet_for = 0;
  std::string subject;  // If that is not 0: equal for the alerts that may be folded into one.
};

// Gives the alert its rule and its id. The id is a hash of `ancestor`, which a restored graph shares with the original,
// of the rule's name, and of what has happened. So whichever worker raises an alert, and however often, it has one id.
Candidate Identify(graphstore::LoggedAlert alert, const CompiledRule& rule, uint64_t ancestor);

bool IsAlertId(std::string_view text);

// The candidates, in their order, less those whose id is in the log or came earlier among them, and less those that are
// within `quiet_for` of such an alert with the same subject.
StatusOr<std::vector<graphstore::LoggedAlert>> WithoutRepeats(std::vector<Candidate> candidates,
                                                              const graphstore::AlertLog& log);

}  // namespace past::rules
