#include "manager/Reports.hpp"

#include "log/LogService.hpp"
#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

std::ostream& operator<<(std::ostream& stream, const Fault& fault) {
  stream << nameOf(fault.kind) << " at tick " << fault.tick << ": ";
  if (!fault.controller.empty() && (!isRequested(fault.kind) || fault.kind == FaultKind::DeviceStop)) {
    stream << fault.controller.view() << ": ";
  }
  return stream << fault.message.view();
}

}  // namespace

std::string_view nameOf(Layer layer) noexcept {
  switch (layer) {
    case Layer::Ok: return "ok";
    case Layer::Emergency: return "emergency";
    case Layer::Failproof: return "failproof";
    case Layer::Off: break;
  }
  return "off";
}

void logEvent(const Event& event) {
  const Status& status = event.status;
  const LogRankScope room(event.type == Event::Type::Stop ? LogRank::Stop : LogRank::Event);
  switch (event.type) {
    case Event::Type::Switch: MELO_INFO_STREAM(status.active << " is in command"); break;
    case Event::Type::Clear: MELO_INFO("the stop was cleared"); break;
    case Event::Type::Warning: MELO_WARN_STREAM(*event.fault); break;
    case Event::Type::Stop:
      roco::log::detail::Line(isRequested(event.fault->kind) ? roco::log::Level::Warning : roco::log::Level::Error)
              .stream()
          << *event.fault << "; " << status.active << " is in command (" << nameOf(status.layer)
          << (status.isLatched ? ", latched)" : ")");
      break;
  }
}

}  // namespace rocoma
