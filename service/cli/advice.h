#pragma once

#include "files/misreading.h"

namespace gingham {

// Prints why `path` was refused on standard error, and for each piece of advice the whole command
// to run in place of `invocation`.
void PrintAdvice(const Misreading& refusal, const std::vector<std::string>& invocation,
                 const std::string& path);

}  // namespace gingham
