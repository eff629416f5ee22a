// What a command has to say beside its result.
#pragma once

#include <functional>
#include <string_view>

namespace past::commands {

using NoteTaker = std::function<void(std::string_view line)>;

// A line on standard error, unless this thread's notes are diverted.
void Note(std::string_view line);

// For the threads that help a command.
NoteTaker NotesOfThisThread();

// While it lives, the notes of the thread that made it go to `taker`.
class DivertedNotes {
 public:
  explicit DivertedNotes(NoteTaker taker);
  ~DivertedNotes();
  DivertedNotes(const DivertedNotes&) = delete;
  DivertedNotes& operator=(const DivertedNotes&) = delete;

  static bool OnThisThread();

 private:
  NoteTaker previous_;
};

}  // namespace past::commands
