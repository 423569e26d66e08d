#include "Verbs.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>

#include <boost/algorithm/string/join.hpp>

#include "Terminal.hpp"

namespace rocomactl {
namespace {

namespace fs = std::filesystem;

constexpr long kWantedPriority = 81;      // The watchdog's, one above the loop's default.
constexpr unsigned kMayLockMemory = 14;   // CAP_IPC_LOCK
constexpr unsigned kMaySetPriority = 23;  // CAP_SYS_NICE

/// Reads /proc and /sys. ROCOMA_DOCTOR_ROOT names a folder with copies of them, for the tests.
class Machine {
 public:
  fs::path path(const std::string& name) const { return root_ / name; }

  /// Empty if there is no such file.
  static std::string firstLineOf(const fs::path& file) {
    std::string line;
    std::getline(std::ifstream(file), line);
    return line;
  }
  std::string line(const std::string& name) const { return firstLineOf(path(name)); }

  /// The first word after `label`, on the line that starts with it.
  std::string field(const std::string& name, const std::string& label) const {
    std::ifstream file(path(name));
    std::string word;
    for (std::string text; word.empty() && std::getline(file, text);) {
      if (text.starts_with(label)) {
        std::istringstream(text.substr(label.size())) >> word;
      }
    }
    return word;
  }

  bool hasCapability(unsigned number) const {
    return (std::strtoull(field("proc/self/status", "CapEff:").c_str(), nullptr, 16) >> number & 1U) != 0;
  }

 private:
  fs::path root_ = std::getenv("ROCOMA_DOCTOR_ROOT") != nullptr ? std::getenv("ROCOMA_DOCTOR_ROOT") : "/";
};

/// `fix` counts only if it is not fine.
Json finding(const char* check, bool isFine, const std::string& found, const std::string& fix,
             const char* otherwise = "problem") {
  return {
      {"check", check}, {"verdict", isFine ? "ok" : otherwise}, {"found", found}, {"fix", isFine ? Json() : Json(fix)}};
}

Json checkKernel(const Machine& machine) {
  const bool isRealTime = machine.line("sys/kernel/realtime") == "1" ||
                          machine.line("proc/sys/kernel/version").find("PREEMPT_RT") != std::string::npos;
  return finding("kernel", isRealTime,
                 machine.line("proc/sys/kernel/osrelease") + (isRealTime ? ", with" : ", without") + " PREEMPT_RT",
                 "install a real-time kernel, on Debian linux-image-rt-amd64 or linux-image-rt-arm64, and boot it");
}

std::string limitsAdvice(const std::string& limit) {
  return "put `USER - " + limit + "` into /etc/security/limits.d/rocoma.conf and log in again, or use rocomad.service";
}

Json checkPriority(const Machine& machine) {
  const std::string limit = machine.field("proc/self/limits", "Max realtime priority");
  const bool isPrivileged = machine.hasCapability(kMaySetPriority);
  return finding("priority",
                 isPrivileged || limit == "unlimited" || std::strtol(limit.c_str(), nullptr, 10) >= kWantedPriority,
                 isPrivileged ? "any, by CAP_SYS_NICE"
                              : "up to " + limit + ", and the daemon needs " + std::to_string(kWantedPriority),
                 limitsAdvice("rtprio 90"));
}

Json checkMemoryLock(const Machine& machine) {
  const std::string limit = machine.field("proc/self/limits", "Max locked memory");
  const bool isFine = machine.hasCapability(kMayLockMemory) || limit == "unlimited";
  return finding("locked memory", isFine, isFine ? "unlimited" : "only " + limit + " bytes",
                 limitsAdvice("memlock unlimited"));
}

Json checkGovernor(const Machine& machine) {
  std::set<std::string> governors;
  std::error_code noSuchFolder;
  for (const fs::directory_entry& cpu : fs::directory_iterator(machine.path("sys/devices/system/cpu"), noSuchFolder)) {
    governors.insert(Machine::firstLineOf(cpu.path() / "cpufreq/scaling_governor"));
  }
  governors.erase("");
  const std::string found =
      governors.empty() ? "none: this kernel does not set the frequency" : boost::join(governors, ", ");
  return finding("CPU governor", governors.empty() || found == "performance", found,
                 "run `sudo cpupower frequency-set -g performance`, or boot with cpufreq.default_governor=performance");
}

Json checkClock(const Machine& machine) {
  const std::string source = machine.line("sys/devices/system/clocksource/clocksource0/current_clocksource");
  return finding("clock source", source != "hpet" && source != "acpi_pm" && source != "jiffies",
                 source.empty() ? "unknown" : source,
                 "this one is slow or coarse; `dmesg | grep -i tsc` shows why the kernel does not use the CPU's clock");
}

Json checkThrottling(const Machine& machine) {
  const std::string runtime = machine.line("proc/sys/kernel/sched_rt_runtime_us");
  return finding("throttling", runtime == "-1",
                 runtime == "-1" ? "off"
                                 : "real-time threads get " + runtime + " of every " +
                                       machine.line("proc/sys/kernel/sched_rt_period_us") + " us",
                 "if your ticks take that much, run `sudo sysctl kernel.sched_rt_runtime_us=-1`", "advice");
}

Json checkIsolation(const Machine& machine) {
  const std::string cpus = machine.line("sys/devices/system/cpu/isolated");
  return finding("isolated CPUs", !cpus.empty(), cpus.empty() ? "none" : cpus,
                 "for the least jitter boot with isolcpus=N, and set realtime: {cpu: N}", "advice");
}

Json checkCpuLatency(const Machine& machine) {
  const fs::path device = machine.path("dev/cpu_dma_latency");
  const bool isWritable = access(device.c_str(), W_OK) == 0;
  const bool isMissing = !isWritable && errno == ENOENT;
  return finding("CPU latency", isWritable || isMissing,
                 isMissing ? "this kernel has no /dev/cpu_dma_latency"
                           : std::string(isWritable ? "can" : "cannot") + " be held through /dev/cpu_dma_latency",
                 "join the group rocoma if the package is installed; otherwise put `KERNEL==\"cpu_dma_latency\", "
                 "GROUP=\"GROUP\", MODE=\"0660\"` into /etc/udev/rules.d/99-rocoma.rules and reboot",
                 "advice");
}

void showFindings(const Json& findings) {
  std::vector<Row> rows;
  for (const Json& entry : findings) {
    const std::string verdict = entry.at("verdict");
    const Style fault = verdict == "problem" ? Style::Bad : Style::Caution;
    rows.push_back({{verdict, verdict == "ok" ? Style::Good : fault}, {entry.at("check")}, {entry.at("found")}});
    if (!entry.at("fix").is_null()) {
      rows.push_back({{""}, {""}, {"-> " + entry.at("fix").get<std::string>()}});
    }
  }
  printTable(rows);
}

}  // namespace

void doctor(const Invocation& invocation) {
  const Machine machine;
  Json findings = Json::array();
  for (const auto check : {checkKernel, checkPriority, checkMemoryLock, checkGovernor, checkClock, checkThrottling,
                           checkIsolation, checkCpuLatency}) {
    findings.push_back(check(machine));
  }
  invocation.print(findings, showFindings);
  if (std::any_of(findings.begin(), findings.end(),
                  [](const Json& entry) { return entry.at("verdict") == "problem"; })) {
    throw SilentExit{kRefused};
  }
}

}  // namespace rocomactl
