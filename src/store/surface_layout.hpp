// A surface in a result file: the datasets at the root, and the groups loci/ and estimates/.
#pragma once

#include "store/hdf5/group.hpp"
#include "sweep/estimates.hpp"

namespace timemachine {

// These need the study's axes to be there.
void write_surface(const hdf5::Group& root, const Study& study, const Surface& surface);
void write_estimates(const hdf5::Group& root, const Study& study, const Estimates& estimates);

Surface read_surface(const hdf5::Group& root, const Study& study);

}  // namespace timemachine
