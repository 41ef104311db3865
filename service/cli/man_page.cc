#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include "service/cli/help.h"

namespace gingham {
namespace {

// Escapes text so that roff reads no commands in it, and keeps its hyphens and quotes as ASCII for
// pasting into a shell.
std::string Roff(const std::string& text) {
  return "\\&" +
         absl::StrReplaceAll(
             text, {{"\\", "\\e"}, {"-", "\\-"}, {"'", "\\(aq"}, {"`", "\\(ga"}, {"\n", "\n\\&"}});
}

std::string SectionOf(const std::string& name, const Syntax& syntax) {
  std::string text = fmt::format(".SS {}\n{}.\n", Roff(Usage(name, syntax)), Roff(syntax.summary));
  for (const Option& option : syntax.options) {
    text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", Roff("--" + option.name),
                        Roff(option.value), Roff(option.help));
  }
  return text + fmt::format(".PP\nFor example:\n.IP\n.EX\n{}\n.EE\n", Roff(syntax.example));
}

}  // namespace

std::string ManPage(const std::string& program, const Commands& commands) {
  std::string sections;
  for (const auto& [name, command] : commands)
    sections += SectionOf(fmt::format("{} {}", program, name), command->Describe());
  return fmt::format(R"(.TH {0} 1 "" "Gingham {1}"
.nh
.ad l
.SH NAME
{2} \- a streaming recommender
.SH SYNOPSIS
\fB{2}\fR \fICOMMAND\fR [\fIOPTIONS\fR]
.SH DESCRIPTION
Gingham stores ratings and events, sorts users and items into clusters, predicts ratings, and
recommends items. A command works on a running server, or with \fB\-\-data\fR on a data directory.
Options follow the command. Put \fB\-\-\fR before an id that starts with a hyphen.
.SH COMMANDS
{3}.SH ENVIRONMENT
A setting such as \fB\-\-data\fR may also come from the variable \fBGINGHAM_DATA\fR, or from the TOML
file that \fB\-\-config\fR or \fBGINGHAM_CONFIG\fR names. A flag beats a variable, which beats the file.
.SH EXIT STATUS
0 for success, 1 for failure, and 2 for wrong usage.
.SH SEE ALSO
The manual, which the Debian package puts in \fI/usr/share/doc/gingham\fR.
)",
                     absl::AsciiStrToUpper(program), GINGHAM_VERSION, program, sections);
}

}  // namespace gingham
