#include "host/report/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "host/model/error.hpp"

namespace orbitmc {

FileLock::FileLock(const OutputFile& file) : path_(file.target().string() + ".lock") {
  for (;;) {
    const int descriptor =
        file_.emplace(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)).get();
    struct stat held {};
    struct stat named {};
    if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) != 0 ||
        fstat(descriptor, &held) != 0)
      break;
    // A run that ended meanwhile has removed this file, and a lock on it would guard nothing.
    if (stat(path_.c_str(), &named) == 0 && named.st_ino == held.st_ino) return;
  }
  if (errno == EWOULDBLOCK)
    reject(
        "another run is using {}, which was left as it is; wait for that run to end, or give "
        "another path",
        file.path());
  obstacle_ = std::strerror(errno);
}

FileLock::~FileLock() {
  if (obstacle_.empty()) unlink(path_.c_str());
}

}  // namespace orbitmc
