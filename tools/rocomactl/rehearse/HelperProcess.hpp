#pragma once

#include <fcntl.h>
#include <spawn.h>
#include <sys/types.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "Failure.hpp"
#include "Files.hpp"

namespace rocomactl {

/// A helper program that gets one request, and answers in lines of JSON. It ends with this object.
class HelperProcess {
 public:
  /// Throws Failure if it cannot be started.
  HelperProcess(const std::string& name, const Json& request) : name_(name) {
    std::string path = helperPath(name);
    std::string argument = toText(request);
    std::signal(SIGCHLD, SIG_DFL);  // If it were ignored, the status of the helper and of its children would be lost.
    std::array<int, 2> ends{};
    int error = pipe2(ends.data(), O_CLOEXEC) == 0 ? 0 : errno;
    if (error == 0) {
      output_.reset(fdopen(ends[0], "r"));
      posix_spawn_file_actions_t actions;
      posix_spawn_file_actions_init(&actions);
      posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
      const std::array<char*, 3> arguments = {path.data(), argument.data(), nullptr};
      error = output_ ? posix_spawn(&process_, path.c_str(), &actions, nullptr, arguments.data(), environ) : ENOMEM;
      posix_spawn_file_actions_destroy(&actions);
      close(ends[1]);
    }
    if (error != 0) {
      throw Failure(kBadUsage, "cannot start " + path + ": " + std::generic_category().message(error));
    }
  }

  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;

  ~HelperProcess() {
    if (process_ > 0) {
      kill(process_, SIGKILL);
      waitpid(process_, nullptr, 0);
    }
  }

  /// Blocks. Nothing once it has ended well. Throws Failure if it refuses the request, or ends in another way.
  std::optional<Json> nextMessage() {
    std::string line;
    for (int byte = 0; !line.ends_with('\n') && (byte = std::fgetc(output_.get())) != EOF;) {
      line += static_cast<char>(byte);
    }
    if (line.ends_with('\n')) {
      Json message = Json::parse(line);
      if (message.contains("refusal")) {
        throw Failure(kBadUsage, message.at("refusal").get<std::string>());
      }
      return message;
    }
    if (int status = 0; process_ > 0 && (waitpid(std::exchange(process_, 0), &status, 0) < 0 || status != 0)) {
      throw Failure(kUnreachable, name_ + " has ended before its work was done");
    }
    return std::nullopt;
  }

 private:
  std::string name_;
  pid_t process_ = 0;
  std::unique_ptr<FILE, int (*)(FILE*)> output_{nullptr, std::fclose};
};

}  // namespace rocomactl
