#pragma once

#include <string>
#include <vector>

#include "core/base/error.h"

namespace gingham {

// A suggested change to the command, which would let a refused file be read.
struct Advice {
  std::string purpose;             // Such as "to store them as events".
  std::vector<std::string> flags;  // The words to add. They replace flags of the same names.
  std::string without;             // A flag to take away, if any.
  std::string converter;  // Or a shell command that converts the file, to pipe into import.
};

// Thrown when the current options would probably misread a file. what() has the cause and advice.
class Misreading : public Error {
 public:
  Misreading(std::string cause, std::vector<Advice> advice);

  const std::string& cause() const { return cause_; }
  const std::vector<Advice>& advice() const { return advice_; }

 private:
  std::string cause_;
  std::vector<Advice> advice_;
};

// Chooses a file in an archive, or a sheet in a workbook. Returns the name that equals `wanted` or
// ends with "/" + `wanted`, or the only name if `wanted` is empty. Otherwise it throws, and lists
// the names. `whole` and `part` are nouns for that message, such as "the archive" and "file".
std::string ChooseMember(const std::vector<std::string>& names, const std::string& wanted,
                         std::string_view whole, std::string_view part);

// Joins the words into one line, quoted so that a shell takes each of them literally.
std::string ShellWords(const std::vector<std::string>& words);

}  // namespace gingham
