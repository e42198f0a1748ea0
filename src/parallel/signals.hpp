#pragma once

namespace timemachine {

// From now on this signal asks the run to stop, and no longer kills the process.
void catch_stop_signal(int signal);

bool stop_signalled();

}  // namespace timemachine
