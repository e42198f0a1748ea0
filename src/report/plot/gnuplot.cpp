#include "report/plot/gnuplot.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <vector>

namespace timemachine::plot {
namespace {

struct Close {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, Close>;

// It has no name. Files, unlike pipes, cannot fill up while gnuplot and this program wait for each other.
File scratch_file(const std::string& text = "") {
  File file(std::tmpfile());
  if (!file || std::fwrite(text.data(), 1, text.size(), file.get()) != text.size() ||
      std::fseek(file.get(), 0, SEEK_SET) != 0)
    throw std::runtime_error(fmt::format("cannot write a temporary file: {}", std::strerror(errno)));
  return file;
}

std::string contents(const File& file) {
  std::rewind(file.get());
  std::string text;
  std::array<char, 4096> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file.get()))
    text.append(block.data(), size);
  return text;
}

// `streams` become its standard input, output and error.
pid_t start_gnuplot(const std::array<File, 3>& streams) {
  // gnuplot runs its init files, and the text of GNUTERM, as commands. Given its script as a file, it stops
  // at the first error.
  std::array<std::string, 3> words = {"gnuplot", "--default-settings", "/dev/stdin"};
  const std::array<char*, 4> arguments = {words[0].data(), words[1].data(), words[2].data(), nullptr};
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("GNUTERM=")) variables.push_back(*variable);
  }
  variables.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; ++stream)
    posix_spawn_file_actions_adddup2(&actions, fileno(streams[stream].get()), stream);
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), variables.data());
  posix_spawn_file_actions_destroy(&actions);
  if (failure == 0) return child;
  throw std::runtime_error(fmt::format(
      "plot needs gnuplot, which {}\nhint: get it with `sudo apt install gnuplot-nox`, `sudo dnf install "
      "gnuplot` or `module load gnuplot`; `timemachine summary --csv` gives the numbers without it",
      failure == ENOENT ? "is not on the PATH"
                        : fmt::format("could not be started: {}", std::strerror(failure))));
}

}  // namespace

std::string literal(std::string_view text) {
  std::string escaped;
  for (const unsigned char byte : text) escaped += fmt::format("\\{:03o}", byte);
  return '"' + escaped + '"';
}

std::string run_gnuplot(const std::string& script) {
  const std::array streams = {scratch_file(script), scratch_file(), scratch_file()};
  const pid_t child = start_gnuplot(streams);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  std::string drawn = contents(streams[1]);
  if (status == 0 && !drawn.empty()) return drawn;

  // Its last line has the cause. Those before it repeat the script.
  std::string said = contents(streams[2]);
  said.erase(said.find_last_not_of(" \n") + 1);
  throw std::runtime_error(
      fmt::format("gnuplot failed: {}\nhint: plot needs gnuplot 5, built with cairo for PNG and PDF",
                  said.empty() ? "it gave no reason" : said.substr(said.rfind('\n') + 1)));
}

}  // namespace timemachine::plot
