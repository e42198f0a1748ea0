// The little of HDF5 that result files need. A failed call throws std::runtime_error, and prints nothing.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace timemachine::hdf5 {

// The names of a dataset's dimension scales. One that starts with / is at the root.
using Axes = std::vector<std::string>;

// HDF5 keeps strings in a heap that has no checksum, and damage there can crash or hang it. So a file also
// holds a checked copy of all its text, and that is what this class reads.
//
// T is one of the types that the end of values.cpp lists.
class Group {
 public:
  // The bytes of a new file. It is built in memory, so HDF5 never locks, or half writes, one on disk.
  static std::string build_image(const std::function<void(const Group& root)>& fill);

  static Group open_file(const std::filesystem::path& path);

  Group create(const std::string& name) const;  // or open it
  Group open(const std::string& name) const;
  bool has(const std::string& name) const;
  bool has_attribute(const std::string& name) const;

  template <class T>
  void set(const std::string& name, const T& value) const;
  template <class T>
  T get(const std::string& name) const;

  // A dimension scale, with labels or numbered from 0.
  template <class T>
  void write_axis(const std::string& name, const std::vector<T>& labels, const std::string& meaning) const;
  void write_axis(const std::string& name, std::size_t size, const std::string& meaning) const;

  template <class T>
  void write(const std::string& name, const Axes& axes, const std::vector<T>& values,
             const std::string& meaning) const;

  // With no axis.
  std::string read_bytes(const std::string& name) const;
  void write_bytes(const std::string& name, const std::string& bytes, const std::string& meaning) const;

  // Rows run along the last axis, and are padded with `fill`.
  template <class T>
  void write_rows(const std::string& name, const Axes& axes, const std::vector<std::vector<T>>& rows, T fill,
                  const std::string& meaning) const;

  // Throws unless there are `count` values.
  template <class T>
  std::vector<T> read(const std::string& name, std::size_t count = SIZE_MAX) const;

  // Without the padding.
  template <class T>
  std::vector<std::vector<T>> read_rows(const std::string& name, std::size_t count, T fill) const;

  struct Handle;
  struct Texts;

 private:
  Group(Handle handle, std::shared_ptr<Texts> texts, std::string path);

  const std::vector<std::string>& stored_text(const std::string& key) const;

  std::shared_ptr<Handle> handle_;
  std::shared_ptr<Texts> texts_;
  std::string path_;  // ends in /
};

}  // namespace timemachine::hdf5
