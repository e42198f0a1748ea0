// What goes to standard error.
#pragma once

#include <functional>
#include <string>

#include "input/dataset.hpp"

namespace timemachine {

void say(const std::string& line);
void warn(const std::string& text);
void tell(const Remarks& remarks, bool quiet);

// Returns the action's exit status, or reports what it threw and returns the status for that.
int reporting_errors(const std::function<int()>& action);

}  // namespace timemachine
