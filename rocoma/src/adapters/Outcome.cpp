#include "rocoma/detail/Outcome.hpp"

#include <cxxabi.h>

#include <exception>
#include <typeinfo>

#include "roco/Parameters.hpp"
#include "roco/model/InterfaceError.hpp"
#include "rocoma/controllers/ControllerAdapter.hpp"

namespace rocoma::detail {

Outcome describeException(std::string_view hook) noexcept {
  try {
    throw;
  } catch (const roco::ParameterError& error) {  // These two are whole sentences for the user.
    return {FaultKind::Exception, {error.what()}};
  } catch (const roco::InterfaceError& error) {
    return {FaultKind::Exception, {error.what()}};
  } catch (const std::exception& error) {
    return {FaultKind::Exception, {hook, " threw: ", error.what()}};
  } catch (...) {
    const std::type_info* type = abi::__cxa_current_exception_type();  // Left mangled: demangling allocates.
    return {FaultKind::Exception,
            {hook, " threw something that is not a std::exception (type ", type != nullptr ? type->name() : "?", ")"}};
  }
}

[[gnu::flatten]] Outcome describeStep(std::string_view hook, bool hasSucceeded,
                                      const roco::detail::Runtime& runtime) noexcept {
  const std::string_view reason = runtime.stepStatus == roco::StepStatus::Ok ? "" : runtime.stepMessage.view();
  const auto describe = [&](FaultKind kind, std::string_view what) {
    return Outcome(kind, {hook, what, reason.empty() ? "" : ": ", reason});
  };
  if (runtime.stepStatus == roco::StepStatus::FatalError) {
    return describe(FaultKind::FatalError, " reported a fatal error");
  }
  if (runtime.stepStatus == roco::StepStatus::NonFatalError) {
    return describe(FaultKind::RecoverableError, " reported a recoverable error");
  }
  if (!hasSucceeded) {
    return describe(FaultKind::ReturnedFalse, " returned false");
  }
  if (runtime.stepStatus == roco::StepStatus::Degraded) {
    return describe(FaultKind::DegradedOutput, " reported degraded output");
  }
  return describe(FaultKind::StaleInput, " reported stale input");
}

}  // namespace rocoma::detail
