#include "roco/model/NamedCommand.hpp"

#include <cmath>
#include <set>
#include <string_view>

#include "InterfaceNames.hpp"

namespace roco {

CommandHandle NamedCommand::add(const std::string& name, Range range) {
  detail::checkNewInterface(names(), name);
  if (!(range.min <= range.max)) {
    throw InterfaceError("the range of the interface " + detail::quote(name) + " is empty");
  }
  Layout& layout = detail::unshare(layout_);
  layout.names.push_back(name);
  layout.ranges.push_back(range);
  entries_.emplace_back();
  return {entries_.size() - 1};
}

CommandHandle NamedCommand::claim(const std::string& name) {
  const auto handle = detail::requireInterface<CommandHandle>(names(), name, "command");
  entries_[handle.index].isClaimed = true;
  return handle;
}

std::optional<CommandHandle> NamedCommand::find(const std::string& name) const {
  return detail::findInterface<CommandHandle>(names(), name);
}

const std::vector<std::string>& NamedCommand::names() const { return layout_ ? layout_->names : detail::kNoNames; }

std::vector<std::string> NamedCommand::joints() const {
  std::vector<std::string> joints;
  std::set<std::string_view> seen;
  for (const std::string_view name : names()) {
    const std::string_view part = name.substr(0, name.rfind('/'));
    const std::string_view quantity = name.substr(part.size() + 1);
    if ((quantity == "position" || quantity == "velocity" || quantity == "effort") && seen.insert(part).second) {
      joints.emplace_back(part);
    }
  }
  return joints;
}

Range NamedCommand::range(CommandHandle handle) const {
  if (handle.index >= entries_.size()) {
    throw std::out_of_range("the command handle was never claimed");
  }
  return layout_->ranges[handle.index];
}

bool NamedCommand::limitCommand() {
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    Entry& entry = entries_[i];
    if (!entry.isSet) {
      continue;
    }
    if (!std::isfinite(entry.value)) {
      return false;
    }
    entry.value = std::clamp(entry.value, layout_->ranges[i].min, layout_->ranges[i].max);
  }
  return true;
}

}  // namespace roco
