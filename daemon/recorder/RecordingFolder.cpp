#include "recorder/RecordingFolder.hpp"

#include <fcntl.h>
#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <map>
#include <system_error>

#include "message_logger/message_logger.hpp"

namespace rocomad {
namespace {

namespace fs = std::filesystem;
using WallTime = std::chrono::sys_time<std::chrono::milliseconds>;

constexpr std::uint64_t kLargestFileBytes = std::uint64_t{256} << 20U;

std::string fileNameFor(WallTime time, const std::string& trigger) {
  const std::time_t seconds = std::chrono::system_clock::to_time_t(time);
  std::tm fields{};
  std::array<char, 32> date{};
  std::strftime(date.data(), date.size(), "%Y%m%dT%H%M%S.", gmtime_r(&seconds, &fields));
  return date.data() + std::to_string(1000 + time.time_since_epoch().count() % 1000).substr(1) + "Z-" + trigger +
         ".mcap";
}

bool isOwnFileName(const std::string& name) {
  return fnmatch("+([0-9])T+([0-9]).+([0-9])Z-@(stop|request|continuous|recovered).mcap", name.c_str(), FNM_EXTMATCH) ==
         0;
}

}  // namespace

RecordingFolder::RecordingFolder(fs::path folder, std::uint64_t maxBytes)
    : folder_(std::move(folder)), maxBytes_(maxBytes), usedBytes_(maxBytes) {
  std::error_code error;
  fs::create_directories(folder_, error);
  if (error || access(folder_.c_str(), W_OK | X_OK) != 0) {
    errno = error ? error.value() : errno;
    workers::failWithErrno("cannot write to " + folder_.string());
  }
}

std::uint64_t RecordingFolder::maxFileBytes() const { return std::min(maxBytes_ / 4, kLargestFileBytes); }

void RecordingFolder::makeRoomFor(std::uint64_t bytes) {
  if ((usedBytes_ += bytes) <= maxBytes_) {
    return;
  }
  usedBytes_ = bytes;
  std::map<std::pair<bool, fs::path>, std::uint64_t> expendable;
  for (const fs::directory_entry& file : fs::directory_iterator(folder_)) {
    std::error_code isGone;
    const std::string name = file.path().filename().string();
    if (const std::uint64_t size = file.file_size(isGone); !isGone && isOwnFileName(name)) {
      usedBytes_ += size;
      if (!open_.contains(file.path())) {
        expendable[{!name.ends_with("continuous.mcap"), file.path()}] = size;
      }
    }
  }
  for (auto file = expendable.begin(); file != expendable.end() && usedBytes_ > maxBytes_; ++file) {
    fs::remove(file->first.second);
    usedBytes_ -= file->second;
    MELO_INFO_STREAM("deleted " << file->first.second.string() << " to stay within record.max_size_mb");
  }
}

RecordingFolder::File::File(RecordingFolder& folder, const std::string& trigger) : recordingFolder_(folder) {
  std::error_code ignored;
  fs::create_directories(folder.folder_, ignored);  // Somebody may have tidied it away.
  for (auto time = std::chrono::floor<WallTime::duration>(std::chrono::system_clock::now()); !file_;
       time += WallTime::duration(1)) {
    path_ = folder.folder_ / fileNameFor(time, trigger);
    file_ = workers::FileDescriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640));
    if (!file_ && errno != EEXIST) {
      workers::failWithErrno("cannot make " + path_.string());
    }
  }
  folder.open_.insert(path_);
}

void RecordingFolder::File::write(std::string_view bytes) {
  recordingFolder_.makeRoomFor(bytes.size());
  while (!bytes.empty()) {
    const ssize_t count = ::write(file_.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      workers::failWithErrno("cannot write " + path_.string());
    }
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
}

void RecordingFolder::File::sync() const {
  if (fdatasync(file_.get()) != 0 && errno != EINVAL) {
    workers::failWithErrno("cannot write " + path_.string());
  }
}

}  // namespace rocomad
