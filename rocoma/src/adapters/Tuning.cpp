#include "adapters/Tuning.hpp"

#include <algorithm>
#include <cmath>

#include "roco/model/InterfaceError.hpp"
#include "safety/ShortText.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using roco::detail::TunableInfo;
using text::quote;

std::atomic<std::uint64_t> lastRevision{0};

Tuning::Values initialValuesOf(const std::vector<TunableInfo>& tunables) {
  Tuning::Values values;
  std::ranges::transform(tunables, std::back_inserter(values.numbers), &TunableInfo::initial);
  return values;
}

double numberFor(const TunableInfo& tunable, const std::variant<double, bool>& given) {
  const bool isBoolean = tunable.type == TunableInfo::Type::Boolean;
  const bool isWhole = tunable.type == TunableInfo::Type::Integer;
  const double number = std::visit([](auto value) { return static_cast<double>(value); }, given);
  if (std::holds_alternative<bool>(given) == isBoolean && number >= tunable.min && number <= tunable.max &&
      (!isWhole || number == std::trunc(number))) {
    return number;
  }
  const auto text = [](double value) { return std::string(formatNumber(value).view()); };
  const std::string kind = isWhole ? "a whole number" : "a number";
  throw roco::InterfaceError(
      quote(tunable.name) + " must be " +
      (isBoolean ? "true or false" : kind + " from " + text(tunable.min) + " to " + text(tunable.max)));
}

}  // namespace

Tuning::Tuning(roco::detail::ExchangeData& exchange)
    : exchange_(exchange), values_(initialValuesOf(exchange.tunables)), buffer_([this] { return values_; }) {}

Tuning::Values Tuning::get() {
  const std::lock_guard lock(mutex_);
  return values_;
}

Tuning::Values Tuning::set(const Changes& changes) {
  std::vector<std::string> names;
  std::ranges::transform(tunables(), std::back_inserter(names), &TunableInfo::name);
  const std::lock_guard lock(mutex_);
  Values next = values_;
  for (const auto& [name, given] : changes) {
    const auto index = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    if (index == names.size()) {
      throw roco::InterfaceError("it has no tunable " + quote(name) + "; " + text::suggest(name, names));
    }
    next.numbers[index] = numberFor(tunables()[index], given);
  }
  next.revision = ++lastRevision;
  buffer_.draft() = values_ = next;
  buffer_.publish();
  return next;
}

}  // namespace rocoma
