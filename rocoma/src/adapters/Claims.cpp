#include "adapters/Claims.hpp"

#include <algorithm>

#include "manager/Manager.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

bool claimsJoint(const roco::NamedCommand& claims, const roco::NamedCommand& robot, const std::string& joint) {
  return std::ranges::any_of(std::array{"/position", "/velocity", "/effort"}, [&](const char* quantity) {
    const auto handle = robot.find(joint + quantity);
    return handle && claims.isClaimed(*handle);
  });
}

}  // namespace

void requireCoverage(const LoadedController& newcomer, const ControllerList& all, const roco::NamedCommand& robot) {
  using text::quote;
  const std::vector<std::string> joints = robot.joints();
  for (const std::string& joint : joints) {
    if (newcomer.role == Role::Failproof && !claimsJoint(claimsOf(newcomer), robot, joint)) {
      throw SetupError("the failproof controller " + quote(newcomer.name) +
                       " must cover every joint, and it claims no command of " + quote(joint));
    }
  }
  for (const LoadedController* other : all) {
    const auto [upper, lower] =
        newcomer.role == Role::Emergency ? std::pair(other, &newcomer) : std::pair(&newcomer, other);
    if (lower->role != Role::Emergency || upper->emergencyName != lower->name) {
      continue;
    }
    for (const std::string& joint : joints) {
      if (claimsJoint(claimsOf(*upper), robot, joint) && !claimsJoint(claimsOf(*lower), robot, joint)) {
        throw SetupError(quote(upper->name) + " commands the joint " + quote(joint) +
                         ", and its emergency controller " + quote(lower->name) +
                         " does not; give it one that covers that joint");
      }
    }
  }
}

}  // namespace rocoma
