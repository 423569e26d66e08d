#pragma once

#include <sys/types.h>

#include <cstdio>
#include <memory>
#include <optional>
#include <string>

#include "Failure.hpp"

namespace rocomactl {

/// A helper program that gets one request, and answers in lines of JSON. It ends with this object.
class HelperProcess {
 public:
  /// Throws Failure if it cannot be started.
  HelperProcess(const std::string& name, const Json& request);
  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;
  ~HelperProcess();

  /// Blocks. Nothing once it has ended well. Throws Failure if it refuses the request, or ends in another way.
  std::optional<Json> nextMessage();

 private:
  std::string name_;
  pid_t process_ = 0;
  std::unique_ptr<FILE, int (*)(FILE*)> output_{nullptr, std::fclose};
};

}  // namespace rocomactl
