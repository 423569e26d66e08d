#include "import/Substitutions.hpp"

#include <set>

#include <boost/algorithm/string/replace.hpp>

namespace rocomad::importing {
namespace {

using Candidates = std::set<std::string>;

/// The values of `substitution` that make `text` the name of a joint.
Candidates candidatesFor(const std::string& text, const std::string& substitution, const Names& joints) {
  const std::size_t start = text.find(substitution);
  const std::string before = text.substr(0, start);
  const std::string after = text.substr(start + substitution.size());
  const std::size_t known = before.size() + after.size();
  Candidates candidates;
  for (const std::string& joint : joints) {
    if (known > 0 && joint.size() >= known && joint.starts_with(before) && joint.ends_with(after)) {
      candidates.insert(joint.substr(before.size(), joint.size() - known));
    }
  }
  return candidates;
}

std::map<std::string, Candidates> gatherCandidates(const std::vector<Setting>& settings, const Names& joints) {
  std::map<std::string, Candidates> values;
  for (const Setting& setting : settings) {
    for (const std::string& text : setting.texts) {
      const auto substitution = findSubstitution(text);
      // A text that fits no joint, such as the name of a frame, gives no information.
      if (const Candidates fitting = substitution ? candidatesFor(text, *substitution, joints) : Candidates();
          !fitting.empty()) {
        std::erase_if(values.emplace(*substitution, fitting).first->second,
                      [&](const std::string& value) { return !fitting.contains(value); });
      }
    }
  }
  return values;
}

void substitute(std::vector<Setting>& settings, const std::string& substitution, const std::string& value,
                Findings& findings) {
  findings.differences.push_back(substitution + " is read as '" + value + "', which fits the joints of the URDF");
  for (Setting& setting : settings) {
    boost::replace_all(setting.key, substitution, value);
    for (Names* texts : {&setting.node, &setting.texts}) {
      for (std::string& text : *texts) {
        boost::replace_all(text, substitution, value);
      }
    }
  }
}

}  // namespace

std::optional<std::string> findSubstitution(const std::string& text) {
  const std::size_t start = std::min(text.find("$("), text.find("${"));
  const std::size_t end = start == std::string::npos ? start : text.find(text[start + 1] == '(' ? ')' : '}', start);
  return end == std::string::npos ? std::nullopt : std::optional(text.substr(start, end + 1 - start));
}

void resolveSubstitutions(std::vector<Setting>& settings, const Names& joints, Findings& findings) {
  for (const auto& [substitution, values] : gatherCandidates(settings, joints)) {
    if (values.size() == 1) {
      substitute(settings, substitution, *values.begin(), findings);
    }
  }
}

}  // namespace rocomad::importing
