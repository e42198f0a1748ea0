#include "cli/messages.hpp"

#include <cstdio>

#include "cli/commands.hpp"
#include "timemachine/error.hpp"

namespace timemachine {

// In one write, so that a launcher does not interleave it with other output.
void say(const std::string& line) {
  std::fflush(stdout);
  std::fputs((line + "\n").c_str(), stderr);
}

void warn(const std::string& text) { say("warning: " + text); }

void tell(const Remarks& remarks, bool quiet) {
  for (const std::string& note : remarks.notes) {
    if (!quiet) say(note);
  }
  for (const std::string& warning : remarks.warnings) warn(warning);
}

int reporting_errors(const std::function<int()>& action) {
  try {
    return action();
  } catch (const InputError& error) {
    say("error: " + (error.what() + (error.hint().empty() ? "" : "\nhint: " + error.hint())));
    return exit_status::bad_input;
  } catch (const std::bad_alloc&) {
    say("error: out of memory");
  } catch (const std::exception& error) {
    say(std::string("error: ") + error.what());
  }
  return exit_status::failure;
}

}  // namespace timemachine
