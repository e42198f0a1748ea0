// What the two halves of Group share.
#pragma once

#include <hdf5.h>

#include <stdexcept>
#include <utility>

#include "store/hdf5/group.hpp"

namespace timemachine::hdf5 {

template <class Status>
Status checked(Status status, const std::string& subject) {
  if (status < 0) throw std::runtime_error("HDF5 failed on " + subject);
  return status;
}

struct Group::Handle {
  Handle(hid_t opened, const std::string& subject) : id(checked(opened, subject)) {}
  Handle(Handle&& other) noexcept : id(std::exchange(other.id, H5I_INVALID_HID)) {}
  ~Handle() {
    if (id >= 0) H5Idec_ref(id);
  }
  operator hid_t() const { return id; }

  hid_t id;
};

struct Group::Texts {
  struct Entry {
    std::string key;  // "/model", or "/input/@source" for an attribute
    std::vector<std::string> values;
    void fields(auto& visit) { visit(key, values); }
  };
  std::vector<Entry> entries;
};

using Handle = Group::Handle;

}  // namespace timemachine::hdf5
