#include "roco/controllers/Exchange.hpp"

#include <algorithm>
#include <limits>

#include "text/Names.hpp"

namespace roco {
namespace {

std::size_t addOnce(std::vector<std::string>& names, std::vector<double>& values, const std::string& name) {
  const auto index = static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin());
  if (index == names.size()) {
    names.push_back(name);
    values.push_back(std::numeric_limits<double>::quiet_NaN());
  }
  return index;
}

}  // namespace

ReferenceHandle Exchange::addReference(const std::string& name) {
  return {addOnce(data_.referenceNames, data_.references, name)};
}

const std::atomic<double>& Exchange::addCell(const detail::TunableInfo& info) {
  if (!std::isfinite(info.min) || !std::isfinite(info.max) || !(info.min <= info.initial && info.initial <= info.max)) {
    throw std::invalid_argument("the tunable " + text::quote(info.name) + " needs finite bounds around its default");
  }
  const auto known = std::ranges::find(data_.tunables, info.name, &detail::TunableInfo::name);
  if (known == data_.tunables.end()) {
    data_.tunables.push_back(info);
    return data_.tuning.emplace_back(info.initial);
  }
  if (known->type != info.type || known->min != info.min || known->max != info.max) {
    throw std::invalid_argument("the tunable " + text::quote(info.name) +
                                " is added twice, with another type or range");
  }
  return data_.tuning[static_cast<std::size_t>(known - data_.tunables.begin())];
}

ValueHandle Exchange::addValue(const std::string& name) { return {addOnce(data_.valueNames, data_.values, name)}; }

}  // namespace roco
