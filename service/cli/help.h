#pragma once

#include <string>
#include <vector>

#include "service/cli/command.h"

// What the program says about itself. All of it comes from the commands' own descriptions.

namespace gingham {

std::string Overview(const std::string& program, const Commands& commands);

// Such as "gingham rank USER ITEM... [OPTIONS]".
std::string Usage(const std::string& name, const Syntax& syntax);

// Such as "; did you mean recommend?", or empty if no name is near enough to what was typed.
std::string Suggestion(const std::string& typed, const std::vector<std::string>& names);

// In man_page.cc.
std::string ManPage(const std::string& program, const Commands& commands);

// In completions.cc. Throws UsageError unless the shell is bash, zsh or fish.
std::string Completions(const std::string& program, const Commands& commands,
                        const std::string& shell);

}  // namespace gingham
