#include "process/Backtrace.hpp"

#include <dlfcn.h>
#include <execinfo.h>

#include <algorithm>
#include <boost/core/demangle.hpp>

#include "system/Assembly.hpp"

namespace rocomad {
namespace {

constexpr std::size_t kLongestFunctionName = 160;

Dl_info lookUp(const void* address) {
  Dl_info symbol{};
  return dladdr(address, &symbol) != 0 ? symbol : Dl_info{};
}

}  // namespace

void Backtrace::prepare() { Backtrace().capture(); }

void Backtrace::capture() noexcept { backtrace(frames_.data(), static_cast<int>(frames_.size())); }

void Backtrace::describe(const void* address) noexcept {
  const auto* const end = std::ranges::find(frames_, nullptr);
  const void* const program = lookUp(reinterpret_cast<const void*>(&Backtrace::prepare)).dli_fbase;
  const auto* frame = std::find(frames_.cbegin(), end, address);
  if (frame == end) {
    frame = std::find_if(frames_.cbegin(), end, [&](const void* other) { return lookUp(other).dli_fbase != program; });
  }
  for (; frame != end && lineCount_ < lines_.size(); ++frame) {
    // A return address is one past the call, which may be in the next function or on the next line.
    const char* const instruction = static_cast<const char*>(*frame) - (*frame == address ? 0 : 1);
    const Dl_info symbol = lookUp(instruction);
    Line& line = lines_.at(lineCount_);
    if (symbol.dli_sname != nullptr) {
      const boost::core::scoped_demangled_name name(symbol.dli_sname);
      line.append(
          std::string_view(name.get() != nullptr ? name.get() : symbol.dli_sname).substr(0, kLongestFunctionName));
      line.append(" in ");
    }
    const auto offset =
        reinterpret_cast<std::uintptr_t>(instruction) - reinterpret_cast<std::uintptr_t>(symbol.dli_fbase);
    line.append(symbol.dli_fname != nullptr ? symbol.dli_fname : "?")
        .append("+0x")
        .append(rocoma::formatNumber(offset, 16).view());
    ++lineCount_;
  }
}

}  // namespace rocomad
