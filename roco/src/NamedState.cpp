#include "roco/model/NamedState.hpp"

#include <cmath>
#include <limits>

#include "InterfaceNames.hpp"

namespace roco {

StateHandle NamedState::add(const std::string& name) {
  detail::checkNewInterface(names(), name);
  detail::unshare(names_).push_back(name);
  values_.push_back(std::numeric_limits<double>::quiet_NaN());
  return {values_.size() - 1};
}

StateHandle NamedState::claim(const std::string& name) const {
  return detail::requireInterface<StateHandle>(names(), name, "state");
}

std::optional<StateHandle> NamedState::find(const std::string& name) const {
  return detail::findInterface<StateHandle>(names(), name);
}

const std::vector<std::string>& NamedState::names() const { return names_ ? *names_ : detail::kNoNames; }

bool NamedState::checkState() const {
  return std::all_of(values_.begin(), values_.end(), [](double value) { return std::isfinite(value); });
}

}  // namespace roco
