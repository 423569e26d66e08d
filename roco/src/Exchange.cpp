#include "roco/controllers/Exchange.hpp"

#include <algorithm>
#include <limits>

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

ValueHandle Exchange::addValue(const std::string& name) { return {addOnce(data_.valueNames, data_.values, name)}; }

}  // namespace roco
