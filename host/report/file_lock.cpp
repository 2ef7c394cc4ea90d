#include "host/report/file_lock.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A file without this is someone else's. It can be locked all the same, and is left as it is.
constexpr std::string_view kLockMark = "orbitmc lock\n";

int open_or_create(const std::string& path) {
  const int created = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (created < 0) return open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  // On a full disk the file goes without its mark, and merely outlives the run.
  [[maybe_unused]] const ssize_t written = write(created, kLockMark.data(), kLockMark.size());
  return created;
}

}  // namespace

FileLock::FileLock(const OutputFile& file) : path_(file.target().string() + ".lock") {
  for (;;) {
    const int descriptor = file_.emplace(open_or_create(path_)).get();
    // GPFS keeps flock() within one machine, and shares a record lock among all. This kind belongs
    // to the open file, and so also keeps off other threads.
    struct flock whole {};
    whole.l_type = F_WRLCK;
    struct stat held {};
    struct stat named {};
    if (descriptor < 0 || fcntl(descriptor, F_OFD_SETLK, &whole) != 0 ||
        fstat(descriptor, &held) != 0)
      break;
    // A run that ended meanwhile has removed this file, and a lock on it would guard nothing.
    if (stat(path_.c_str(), &named) != 0 || named.st_ino != held.st_ino) continue;
    is_ours_ = S_ISREG(held.st_mode) && has_mark(descriptor, kLockMark, path_);
    return;
  }
  if (errno == EAGAIN)
    reject(
        "another run is using {}, which was left as it is; wait for that run to end, or give "
        "another path",
        file.path());
  obstacle_ = std::strerror(errno);
}

FileLock::~FileLock() {
  if (is_ours_) unlink(path_.c_str());
}

}  // namespace orbitmc
