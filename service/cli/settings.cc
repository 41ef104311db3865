#include "service/cli/settings.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "core/base/error.h"
#include "storage/files.h"
#include "text/text.h"

namespace gingham {
namespace {

std::string TextOf(const toml::node& node, const std::string& where) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* number = node.as_integer()) return std::to_string(number->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  throw UsageError(where + " must be a string, a number or a boolean");
}

toml::table ParseToml(const std::string& path) try {
  return toml::parse(ReadFile(path), path);
} catch (const toml::parse_error& error) {
  throw UsageError(fmt::format("line {} of {} is not TOML: {}", error.source().begin.line, path,
                               error.description()));
} catch (const Error& error) {
  throw UsageError(error.what());
}

Settings FromEnvironment(const std::vector<Option>& options) {
  Settings settings;
  for (const Option& option : options) {
    const char* value = std::getenv(VariableName(option.name).c_str());
    if (value != nullptr && *value != 0) settings[option.name] = {value};
  }
  return settings;
}

void Set(const Option& option, const std::vector<std::string>& values, const std::string& label) {
  if (values.size() > 1 && !option.repeats) throw UsageError(label + " is given more than once");
  for (const std::string& value : values) {
    try {
      option.set(value);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{} is {}, and must be {}", label, Quote(value), error.what()));
    }
  }
}

}  // namespace

Settings ReadConfigFile(const std::string& path, const std::set<std::string>& known) {
  Settings settings;
  for (const auto& [key, node] : ParseToml(path)) {
    std::string name(key.str());
    std::ranges::replace(name, '_', '-');
    const std::string where = fmt::format("{} in {}", Quote(key.str()), path);
    if (!known.contains(name))
      throw UsageError(where + " is not a setting; keys are the names of flags, with no sections");
    if (const toml::array* values = node.as_array()) {
      for (const toml::node& value : *values) settings[name].push_back(TextOf(value, where));
    } else {
      settings[name].push_back(TextOf(node, where));
    }
  }
  return settings;
}

std::string VariableName(const std::string& option) {
  std::string name = "GINGHAM_";
  for (const unsigned char c : option) name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return name;
}

void ApplySettings(const std::vector<Option>& options, const Settings& flags,
                   const Settings& config) {
  const Settings variables = FromEnvironment(options);
  const std::array<const Settings*, 3> sources = {&flags, &variables, &config};
  const auto source_of = [&](const Option& option) {
    for (size_t i = 0; i < (option.is_setting ? sources.size() : 1); ++i) {
      if (sources[i]->contains(option.name)) return i;
    }
    return sources.size();
  };
  for (const Option& option : options) {
    const size_t source = source_of(option);
    if (source == sources.size()) continue;
    const auto rival = std::ranges::find(options, option.excludes, &Option::name);
    if (rival != options.end() && source_of(*rival) == source) {
      throw UsageError(fmt::format("give --{} or --{}, but not both", option.name, rival->name));
    }
    if (rival != options.end() && source_of(*rival) < source) continue;
    const std::array<std::string, 3> labels = {"--" + option.name, VariableName(option.name),
                                               option.name + " in the config file"};
    Set(option, sources[source]->at(option.name), labels[source]);
  }
}

}  // namespace gingham
