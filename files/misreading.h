#pragma once

#include <string>
#include <vector>

#include "core/base/error.h"

namespace gingham {

// One way to read a file that was refused.
struct Advice {
  std::string purpose;             // Such as "to store them as events".
  std::vector<std::string> flags;  // The words to add. They replace flags of the same names.
  std::string without;             // A flag to take away, if any.
  std::string converter;           // Or a shell command whose output to import. It takes the file.
};

// A file would be read wrongly as the options stand. what() has the cause and the advice.
class Misreading : public Error {
 public:
  Misreading(std::string cause, std::vector<Advice> advice);

  const std::string& cause() const { return cause_; }
  const std::vector<Advice>& advice() const { return advice_; }

 private:
  std::string cause_;
  std::vector<Advice> advice_;
};

// The one of `names` that is `wanted`, or ends with it after a slash, or with nothing wanted the
// only one. Otherwise it throws, saying which the `whole` has of such a `part`.
std::string ChooseMember(const std::vector<std::string>& names, const std::string& wanted,
                         std::string_view whole, std::string_view part);

// The words as a shell takes them, on one line. Users' text in them stays text.
std::string ShellWords(const std::vector<std::string>& words);

}  // namespace gingham
