#pragma once

#include <list>

#include "bridge/DaemonClient.hpp"
#include "wire/Service.hpp"

namespace ros2 {

/// The services of ros2_control's controller manager, and `clear_emergency_stop`. Main thread only. The
/// constructor throws std::runtime_error.
class ManagerServices {
 public:
  ManagerServices(Node& node, DaemonClient& daemon);

 private:
  using Respond = Service::Respond;

  void clear(const Json& request, Arrival arrival, const Respond& respond);
  void listControllers(const Json& request, Arrival arrival, const Respond& respond);
  void listInterfaces(const Json& request, Arrival arrival, const Respond& respond);
  void switchControllers(const Json& request, Arrival arrival, const Respond& respond);
  void confirmLoaded(const Json& request, Arrival arrival, const Respond& respond) const;

  /// Asks the daemon again, because another client may just have switched or loaded something.
  void fetchControllers(const std::function<void(const Catalog& catalog, const std::string& active)>& then,
                        const std::function<void(const std::string& error)>& otherwise);

  DaemonClient& daemon_;
  std::list<Service> services_;
  Lifetime lifetime_;
};

}  // namespace ros2
