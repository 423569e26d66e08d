#include <rocoma_plugin/rocoma_plugin.hpp>

#include "ServoHardware.hpp"

namespace servo {

class DynamixelHardware final : public ServoHardware {
 public:
  DynamixelHardware() : ServoHardware(kDynamixelFamily, describeDynamixelBus) {}
};

class FeetechHardwareInterface final : public ServoHardware {
 public:
  FeetechHardwareInterface() : ServoHardware(kFeetechFamily, describeFeetechBus) {}
};

}  // namespace servo

ROCOMA_EXPORT_HARDWARE(DynamixelHardware, servo::DynamixelHardware)
ROCOMA_EXPORT_HARDWARE(FeetechHardwareInterface, servo::FeetechHardwareInterface)
