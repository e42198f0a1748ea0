#include "store/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>

#include "timemachine/error.hpp"

namespace timemachine {
namespace {

namespace fs = std::filesystem;

// A hidden name beside `target` that is never too long where `target` is not.
fs::path beside(const fs::path& target, const std::string& ending) {
  const std::string name = target.filename();
  const std::string stem =
      name.size() <= 200 ? name : fmt::format("{}{:x}", name.substr(0, 180), std::hash<std::string>()(name));
  return target.parent_path() / ("." + stem + ending);
}

// Returns errno, or 0.
int write_synced(const fs::path& path, std::string_view bytes, const fs::path& model) {
  unlink(path.c_str());
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) return errno;
  if (struct stat old{}; stat(model.c_str(), &old) == 0) fchmod(file, old.st_mode & 0777);
  int failure = 0;
  while (!bytes.empty() && failure == 0) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written >= 0) bytes.remove_prefix(written);
    if (written < 0 && errno != EINTR) failure = errno;
  }
  // NFS may report a full disk only at the sync or the close.
  if (failure == 0 && fsync(file) != 0 && errno != EINVAL) failure = errno;
  if (close(file) != 0 && failure == 0) failure = errno;
  return failure;
}

}  // namespace

OutputFile::OutputFile(fs::path path, bool may_replace, const std::string& replace_hint)
    : path_(std::move(path)) {
  const auto refuse = [&](const std::string& cause, const std::string& hint = {}) {
    release();
    throw InputError(fmt::format("cannot write {}: {}", path_.string(), cause), hint);
  };
  std::error_code error;
  target_ = fs::weakly_canonical(fs::absolute(path_), error);
  if (error) refuse(error.message());
  if (!target_.has_filename() || fs::is_directory(target_)) refuse("it is a folder");
  if (!fs::is_directory(target_.parent_path()))
    refuse(fmt::format("the folder {} does not exist", target_.parent_path().string()));
  if (fs::exists(target_) && !fs::is_regular_file(target_)) refuse("it is not an ordinary file");

  claim();
  if (fs::exists(target_) && !may_replace) refuse("it already exists", replace_hint);
  if (fs::exists(target_) && access(target_.c_str(), W_OK) != 0) refuse(std::strerror(errno));
  const int failure = write_synced(temporary_, std::string(4096, 0), target_);
  unlink(temporary_.c_str());
  if (failure != 0) refuse(std::strerror(failure));
}

OutputFile::~OutputFile() { release(); }

// The lock ends with its process, however that dies. Where the file system has no locks, runs have temporary
// names of their own: they may then overwrite each other's results, but never mix them.
void OutputFile::claim() {
  lock_path_ = beside(target_, ".lock");
  temporary_ = beside(target_, fmt::format(".{:08x}.tmp", std::random_device()()));
  while (true) {
    const int file = open(lock_path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (file < 0) return;
    if (flock(file, LOCK_EX | LOCK_NB) != 0) {
      const bool taken = errno == EWOULDBLOCK;
      close(file);
      if (taken)
        throw InputError(fmt::format("cannot write {}: another run is writing it", path_.string()),
                         "wait for that run, or choose another --output");
      unlink(lock_path_.c_str());
      return;
    }
    // The last holder may have removed the name between the open and the lock.
    struct stat held {};
    struct stat named {};
    if (fstat(file, &held) == 0 && stat(lock_path_.c_str(), &named) == 0 && held.st_ino == named.st_ino) {
      lock_ = file;
      temporary_ = beside(target_, ".tmp");  // which also clears away a killed run's
      return;
    }
    close(file);
  }
}

void OutputFile::release() {
  if (lock_ < 0) return;
  unlink(lock_path_.c_str());
  close(lock_);
  lock_ = -1;
}

void OutputFile::publish(std::string_view bytes) {
  int failure = write_synced(temporary_, bytes, target_);
  if (failure == 0 && rename(temporary_.c_str(), target_.c_str()) != 0) failure = errno;
  if (failure != 0) {
    unlink(temporary_.c_str());
    throw std::runtime_error(fmt::format("cannot write {}: {}{}", path_.string(), std::strerror(failure),
                                         fs::exists(target_) ? "; the file is as it was" : ""));
  }
  const int folder = open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

}  // namespace timemachine
