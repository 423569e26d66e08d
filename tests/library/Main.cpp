#include <cstdlib>

#include <gmock/gmock.h>

#include "log/LogService.hpp"
#include "roco/Log.hpp"

// The tests cause hundreds of faults, whose log would bury a failure. ROCOMA_TEST_LOG=1 shows it.
int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  rocoma::startLogService();
  if (std::getenv("ROCOMA_TEST_LOG") == nullptr) {
    roco::log::detail::setSink([](roco::log::Level /*level*/, std::string_view /*line*/) noexcept {});
  }
  return RUN_ALL_TESTS();
}
