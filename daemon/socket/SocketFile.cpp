#include "socket/SocketFile.hpp"

#include <fcntl.h>
#include <grp.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <stdexcept>

namespace rocomad {
namespace {

[[noreturn]] void refuseSecondDaemon(const std::string& path) {
  throw std::runtime_error("another daemon is already running on " + path + "; stop it, or choose another --socket");
}

sockaddr_un addressOf(const std::string& path) {
  sockaddr_un address{AF_UNIX, {}};
  if (path.empty() || path.size() >= sizeof(address.sun_path)) {
    throw std::runtime_error("the socket path must be 1 to " + std::to_string(sizeof(address.sun_path) - 1) +
                             " bytes long: " + path);
  }
  path.copy(address.sun_path, path.size());
  return address;
}

workers::FileDescriptor makeSocket() {
  workers::FileDescriptor descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  workers::requireSuccess(static_cast<bool>(descriptor), "cannot make a socket");
  return descriptor;
}

}  // namespace

SocketFile::SocketFile(std::string path, const std::optional<std::string>& group)
    : path_(std::move(path)), lockPath_(path_ + ".lock") {
  addressOf(path_);
  lock();
  try {
    removeStaleSocket();
    listen(group);
  } catch (...) {
    removeFiles();
    throw;
  }
}

SocketFile::~SocketFile() { removeFiles(); }

void SocketFile::lock() {
  while (true) {
    lock_ = workers::FileDescriptor(open(lockPath_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600));
    workers::requireSuccess(static_cast<bool>(lock_), "cannot make the socket " + path_ + ": " + lockPath_);
    if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0) {
      workers::requireSuccess(errno == EWOULDBLOCK, "cannot lock " + lockPath_);
      refuseSecondDaemon(path_);
    }
    // A daemon that was just leaving may have removed the very file that we locked.
    struct stat held {};
    struct stat named {};
    if (fstat(lock_.get(), &held) == 0 && stat(lockPath_.c_str(), &named) == 0 && held.st_ino == named.st_ino) {
      return;
    }
  }
}

void SocketFile::removeStaleSocket() const {
  struct stat file {};
  if (lstat(path_.c_str(), &file) != 0) {
    return;
  }
  if (!S_ISSOCK(file.st_mode)) {
    throw std::runtime_error(path_ + " exists and is not a socket; move it away, or choose another --socket");
  }
  const sockaddr_un address = addressOf(path_);
  // Somebody may have removed a running daemon's lock file.
  if (connect(makeSocket().get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0 ||
      errno == EAGAIN) {
    refuseSecondDaemon(path_);
  }
  workers::requireSuccess(unlink(path_.c_str()) == 0, "cannot remove the stale socket " + path_);
}

void SocketFile::listen(const std::optional<std::string>& group) {
  const sockaddr_un address = addressOf(path_);
  listener_ = makeSocket();
  // Linux gives the file this mode, less the umask, so it is never open to others even for a moment.
  workers::requireSuccess(fchmod(listener_.get(), 0600) == 0, "cannot protect the socket " + path_);
  workers::requireSuccess(bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0,
                          "cannot make the socket " + path_);
  isBound_ = true;
  workers::requireSuccess(::listen(listener_.get(), SOMAXCONN) == 0, "cannot listen on " + path_);
  if (group) {
    const struct group* entry = getgrnam(group->c_str());
    if (entry == nullptr) {
      throw std::runtime_error("--socket-group: there is no group '" + *group + "'");
    }
    workers::requireSuccess(
        chown(path_.c_str(), static_cast<uid_t>(-1), entry->gr_gid) == 0 && chmod(path_.c_str(), 0660) == 0,
        "cannot give the socket to the group '" + *group + "'");
  }
}

void SocketFile::removeFiles() const {
  if (isBound_) {
    unlink((workingFolder_ / path_).c_str());
  }
  unlink((workingFolder_ / lockPath_).c_str());
}

}  // namespace rocomad
