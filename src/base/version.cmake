# Run at each build, with SOURCE_DIR, VERSION and OUTPUT set. OUTPUT changes only when the commit does.
set(commit "")
if(EXISTS "${SOURCE_DIR}/.git")
  execute_process(COMMAND git describe --always --dirty --abbrev=12 --exclude=* WORKING_DIRECTORY "${SOURCE_DIR}"
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(commit STREQUAL "")
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT [[
#include "base/version.hpp"

const char* timemachine::program_version() { return "@VERSION@"; }
const char* timemachine::program_commit() { return "@commit@"; }
]] @ONLY)
