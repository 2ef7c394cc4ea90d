#include "host/report/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "host/formats/common/text.hpp"

namespace orbitmc {

namespace fs = std::filesystem;

void fail_to_write(const std::string& name) {
  throw std::runtime_error(fmt::format("cannot write {}: {}", name, std::strerror(errno)));
}

size_t read_at(int descriptor, uint64_t offset, std::span<char> bytes, const std::string& name) {
  size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t got =
        pread(descriptor, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR)
      throw std::runtime_error(fmt::format("cannot read {}: {}", name, std::strerror(errno)));
    done += std::max<ssize_t>(got, 0);
  }
  return done;
}

bool has_mark(int descriptor, std::string_view mark, const std::string& name) {
  std::string found(mark.size(), '\0');
  return read_at(descriptor, 0, found, name) == mark.size() && found == mark;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

void Writer::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    if (poll_) poll_();
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail_to_write(name_);
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }
  buffer_.clear();
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) reject("cannot write {}: it is a folder; name a file", path_);
  in_place_ = fs::exists(status) && !fs::is_regular_file(status);
  target_ = in_place_ ? fs::path(path_) : fs::weakly_canonical(fs::absolute(path_), ignored);
  const bool allowed = !fs::exists(status) || access(path_.c_str(), W_OK) == 0;
  if (!allowed || (!in_place_ && Descriptor(create_draft()).get() < 0)) {
    reject("cannot write {}: {}; choose another path", path_, std::strerror(errno));
  }
  if (!draft_.empty()) unlink(std::exchange(draft_, {}).c_str());
}

OutputFile::~OutputFile() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

std::string OutputFile::extension() const {
  return lower_case(fs::path(path_).extension().string());
}

fs::path OutputFile::scratch_directory() const {
  return in_place_ ? fs::temp_directory_path() : target_.parent_path();
}

int OutputFile::create_draft() {
  for (int attempt = 0;; ++attempt) {
    const fs::path name =
        target_.parent_path() / fmt::format(".orbitmc-{}-{}.part", getpid(), attempt);
    const int descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0) draft_ = name;
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
  }
}

void OutputFile::write(const std::function<void(Writer&)>& content,
                       const std::function<void()>& poll) {
  const Descriptor file(in_place_ ? open(target_.c_str(), O_WRONLY | O_CLOEXEC) : create_draft());
  if (file.get() < 0) fail_to_write(path_);
  Writer writer(file.get(), path_, poll);
  content(writer);
  writer.flush();
  if (in_place_) return;
  struct stat old {};
  if (stat(target_.c_str(), &old) == 0) fchmod(file.get(), old.st_mode & 0777);
  if (fsync(file.get()) != 0 && errno != EINVAL) fail_to_write(path_);
}

void OutputFile::commit() {
  if (!in_place_ && rename(draft_.c_str(), target_.c_str()) != 0) fail_to_write(path_);
  draft_.clear();
  // So that the new name outlasts a loss of power. Not every file system can do it.
  if (!in_place_)
    fsync(Descriptor(open(target_.parent_path().c_str(), O_RDONLY | O_CLOEXEC)).get());
}

}  // namespace orbitmc
