// A study in a result file: the three axes at the root, and the group input/.
#pragma once

#include "store/hdf5/group.hpp"
#include "sweep/study.hpp"

namespace timemachine {

void write_study(const hdf5::Group& root, const Study& study);
Study read_study(const hdf5::Group& root);

}  // namespace timemachine
