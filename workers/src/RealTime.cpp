#include "workers/RealTime.hpp"

#include <fcntl.h>
#include <link.h>
#include <linux/capability.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <filesystem>
#include <limits>
#include <span>
#include <system_error>

#include "workers/FloatMode.hpp"

namespace workers {
namespace {

constexpr std::size_t kPrefaultedStackBytes = 256UL * 1024;

std::atomic<const cpu_set_t*> ordinaryCpus{nullptr};

std::string explain(int error) { return std::generic_category().message(error); }

bool mayLockWithoutLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY) {
    return true;
  }
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> capabilities{};
  return syscall(SYS_capget, &header, capabilities.data()) == 0 &&
         (capabilities[0].effective & (1U << CAP_IPC_LOCK)) != 0;
}

int loadSegments(dl_phdr_info* object, std::size_t /*size*/, void* /*data*/) {
  for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
    if (segment.p_type == PT_LOAD) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the dynamic linker gives addresses as integers.
      mlock(reinterpret_cast<const void*>(object->dlpi_addr + segment.p_vaddr), segment.p_memsz);
    }
  }
  return 0;
}

}  // namespace

Denial setRealTimePriority(int priority) {
  const sched_param parameters{priority};
  const int error = pthread_setschedparam(pthread_self(), SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters);
  if (error == 0) {
    return std::nullopt;
  }
  return "SCHED_FIFO priority " + std::to_string(priority) + " was denied (" + explain(error) +
         "); raise `ulimit -r` (rtprio in /etc/security/limits.conf) or grant the ambient capability CAP_SYS_NICE";
}

Denial pinToCpu(int cpu) {
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(static_cast<std::size_t>(cpu), &cpus);
  const int error = pthread_setaffinity_np(pthread_self(), sizeof(cpus), &cpus);
  if (error == 0) {
    return std::nullopt;
  }
  return "pinning to CPU " + std::to_string(cpu) + " was denied (" + explain(error) +
         "); choose a CPU that is online and in this process's cpuset";
}

void chooseOrdinaryCpus(std::optional<int> reserved) {
  static cpu_set_t cpus;
  if (ordinaryCpus != nullptr || sched_getaffinity(0, sizeof(cpus), &cpus) != 0) {
    return;
  }
  if (reserved && CPU_COUNT(&cpus) > 1) {
    CPU_CLR(static_cast<std::size_t>(*reserved), &cpus);
  }
  ordinaryCpus = &cpus;
  std::error_code ignored;
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task", ignored)) {
    sched_setaffinity(std::stoi(thread.path().filename()), sizeof(cpus), &cpus);
  }
}

void runOnOrdinaryCpus() noexcept {
  cpu_set_t ofMainThread;
  if (const cpu_set_t* const chosen = ordinaryCpus;
      chosen != nullptr || sched_getaffinity(getpid(), sizeof(ofMainThread), &ofMainThread) == 0) {
    sched_setaffinity(0, sizeof(ofMainThread), chosen != nullptr ? chosen : &ofMainThread);
  }
}

Denial holdCpuLatency(FileDescriptor& hold) {
  constexpr std::int32_t kMicroseconds = 0;
  FileDescriptor device(open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC));
  if (!device || write(device.get(), &kMicroseconds, sizeof(kMicroseconds)) != sizeof(kMicroseconds)) {
    return "/dev/cpu_dma_latency cannot be written (" + explain(errno) +
           "), so the CPUs may enter idle states that are slow to leave; see rocomactl doctor";
  }
  hold = std::move(device);
  return std::nullopt;
}

bool usePrivateDescriptors([[maybe_unused]] bool keepsAll) noexcept {
#ifdef ROCOMA_HAS_SANITIZER  // It takes a descriptor's number to mean one file in all threads.
  return false;
#else
  constexpr unsigned kLast = std::numeric_limits<unsigned>::max();
  // Containers often forbid unshare, and allow this.
  return close_range(keepsAll ? kLast : STDERR_FILENO + 1, kLast, CLOSE_RANGE_UNSHARE) == 0;
#endif
}

int lastAllowedCpu() {
  int cpu = 0;
  if (cpu_set_t cpus; sched_getaffinity(0, sizeof(cpus), &cpus) == 0) {
    for (cpu = CPU_SETSIZE - 1; cpu > 0 && !CPU_ISSET(static_cast<std::size_t>(cpu), &cpus);) {
      --cpu;
    }
  }
  return cpu;
}

Denial lockMemory() {
  // Under a finite limit, MCL_FUTURE would make some later thread or allocation fail instead.
  if (!mayLockWithoutLimit()) {
    return "locking memory was denied (the limit is finite); set `ulimit -l unlimited` (memlock in "
           "/etc/security/limits.conf) or grant the ambient capability CAP_IPC_LOCK";
  }
  // MCL_ONFAULT, or every thread would pin all 8 MiB of its stack.
  if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0) {
    return "locking memory was denied (" + explain(errno) + ")";
  }
  // Memory that goes back to the kernel, as a large block does, would fault again when it is reused. Only once, since
  // it takes the allocator's lock, which a controller that has crashed may hold forever.
  [[maybe_unused]] static const int kIsTrimmingOff = mallopt(M_TRIM_THRESHOLD, -1) + mallopt(M_MMAP_MAX, 0);
  dl_iterate_phdr(loadSegments, nullptr);
  return std::nullopt;
}

void passOnRealTimeRights() noexcept {
  constexpr std::uint32_t kRights = (1U << CAP_SYS_NICE) | (1U << CAP_IPC_LOCK);
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> capabilities{};
  if (geteuid() != 0 && syscall(SYS_capget, &header, capabilities.data()) == 0) {
    capabilities[0].inheritable |= capabilities[0].permitted & kRights;
    syscall(SYS_capset, &header, capabilities.data());
    for (const unsigned long right : {CAP_SYS_NICE, CAP_IPC_LOCK}) {
      prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, right, 0UL, 0UL);  // It fails for one that the thread lacks.
    }
  }
}

void prepareRealTimeThread() {
  std::array<volatile char, kPrefaultedStackBytes> stack;
  for (std::size_t i = 0; i < stack.size(); i += 1024) {
    stack[i] = 0;
  }
  prctl(PR_SET_TIMERSLACK, 1);  // Matters only without SCHED_FIFO, where the default is 50 µs.
}

void prepareOrdinaryThread(const std::string& name) {
  nameThread(name.c_str());
  if (const int policy = sched_getscheduler(0) & ~SCHED_RESET_ON_FORK; policy == SCHED_FIFO || policy == SCHED_RR) {
    demote(gettid());
  }
  runOnOrdinaryCpus();
  FloatMode().install();
}

void nameThread(const char* name) noexcept { prctl(PR_SET_NAME, name); }

void demote(pid_t thread) noexcept {
  const sched_param parameters{0};
  // pthread_setschedparam would take that thread's lock. Only root may clear the flag.
  sched_setscheduler(thread, SCHED_OTHER | SCHED_RESET_ON_FORK, &parameters);
}

void sleepUntil(TimePoint time) noexcept {
  const timespec deadline = toTimespec(time);
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, nullptr) == EINTR) {
  }
}

}  // namespace workers
