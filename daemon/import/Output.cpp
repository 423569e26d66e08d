#include "import/Output.hpp"

#include <algorithm>

#include <yaml-cpp/emitter.h>

#include "text/Printable.hpp"

namespace rocomad::importing {
namespace {

void emit(YAML::Emitter& out, const ConfigTree& value, bool isInline) {
  if (value.is_object()) {
    out << (isInline ? YAML::Flow : YAML::Block) << YAML::BeginMap;
    for (const auto& [key, child] : value.items()) {
      out << YAML::Key << key << YAML::Value;
      emit(out, child, std::ranges::all_of(child, [&](const ConfigTree& item) {
             return child.is_array() ? item.is_primitive() : item.is_number();
           }));
    }
    out << YAML::EndMap;
  } else if (value.is_array()) {
    out << (isInline ? YAML::Flow : YAML::Block) << YAML::BeginSeq;
    for (const ConfigTree& item : value) {
      emit(out, item, false);
    }
    out << YAML::EndSeq;
  } else if (value.is_boolean()) {
    out << value.get<bool>();
  } else {
    out << (value.is_number() ? formatNumber(value.get<double>()) : value.get<std::string>());
  }
}

}  // namespace

std::string toYaml(const ConfigTree& config) {
  std::string yaml;
  for (const auto& [key, section] : config.items()) {  // One by one, for the empty lines between them.
    YAML::Emitter out;
    emit(out, ConfigTree{{key, section}}, false);
    yaml.append("\n").append(out.c_str()).append("\n");
  }
  return yaml;
}

std::string toLines(const Findings& findings, const std::string& prefix) {
  std::string lines;
  const auto add = [&](const char* heading, const Names& sentences) {
    if (!sentences.empty()) {
      lines.append(prefix).append(heading).append("\n");
    }
    for (const std::string& sentence : sentences) {
      lines.append(prefix).append("  - ").append(text::printable(sentence)).append("\n");
    }
  };
  add("Not carried over:", findings.notCarriedOver);
  add("Different here:", findings.differences);
  return lines;
}

}  // namespace rocomad::importing
