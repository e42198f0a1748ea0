#include "cli/commands.hpp"

int main(int argc, char** argv) { return timemachine::dispatch({argv, argv + argc}); }
