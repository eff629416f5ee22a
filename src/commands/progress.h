#pragma once

#include <string>
#include <string_view>

#include "base/clock.h"
#include "commands/notes.h"

namespace past::commands {

// One line on standard error that rewrites itself, if that is a terminal and the work lasts. For one thread at a time.
class Progress {
 public:
  Progress() : start_(SystemClock().Now()), shown_at_(start_) {}
  ~Progress() { Clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  // Whether it is time to call Show.
  bool Due() const;
  void Show(std::string_view line);

  // Before anything else is printed.
  void Clear();

  double seconds() const { return std::chrono::duration<double>(SystemClock().Now() - start_).count(); }

 private:
  Instant start_;
  Instant shown_at_;
  bool wanted_ = !DivertedNotes::OnThisThread();
  bool showing_ = false;
};

}  // namespace past::commands
