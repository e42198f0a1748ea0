// Attributes and datasets.
#include <hdf5_hl.h>

#include <algorithm>
#include <numeric>

#include "base/text.hpp"
#include "store/hdf5/handle.hpp"

namespace timemachine::hdf5 {
namespace {

using Shape = std::vector<hsize_t>;

template <class T>
Handle type_of() {
  if constexpr (std::same_as<T, std::string>) {
    Handle type(H5Tcopy(H5T_C_S1), "a type");
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
  } else if constexpr (std::same_as<T, double>) {
    return {H5Tcopy(H5T_NATIVE_DOUBLE), "a type"};
  } else {
    Handle type(H5Tcopy(sizeof(T) == 1   ? H5T_NATIVE_INT8
                        : sizeof(T) == 2 ? H5T_NATIVE_INT16
                        : sizeof(T) == 4 ? H5T_NATIVE_INT32
                                         : H5T_NATIVE_INT64),
                "a type");
    H5Tset_sign(type, std::is_signed_v<T> ? H5T_SGN_2 : H5T_SGN_NONE);
    return type;
  }
}

// Hands `values` to `put` in the form that HDF5 takes.
template <class T, class Put>
void with_buffer(std::span<const T> values, Put put) {
  if constexpr (std::same_as<T, std::string>) {
    std::vector<std::string> texts(values.size());
    std::vector<const char*> pointers(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) pointers[i] = (texts[i] = valid_utf8(values[i])).c_str();
    put(pointers.data());
  } else {
    put(values.data());
  }
}

template <class T, class Take>
std::vector<T> filled_by(std::size_t count, Take take) {
  std::vector<T> values(count);
  if (count > 0) take(values.data());
  return values;
}

template <class T>
void set_attribute(hid_t object, const std::string& name, const T& value) {
  const Handle type = type_of<T>();
  const Handle space(H5Screate(H5S_SCALAR), name);
  const Handle attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT), name);
  with_buffer(std::span(&value, 1),
              [&](const void* buffer) { checked(H5Awrite(attribute, type, buffer), name); });
}

Shape shape_of(hid_t dataset, const std::string& name) {
  const Handle space(H5Dget_space(dataset), name);
  Shape shape(checked(H5Sget_simple_extent_ndims(space), name));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

std::size_t volume(std::span<const hsize_t> shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies());
}

// A block that lies in one piece in the flattened array: whole trailing axes, part of one, and 1 of the rest.
Shape chunk_of(const Shape& shape) {
  Shape chunk = shape;
  hsize_t room = 1 << 16;
  for (std::size_t axis = chunk.size(); axis-- > 0;) {
    chunk[axis] = std::clamp<hsize_t>(room, 1, chunk[axis]);
    room /= chunk[axis];
  }
  return chunk;
}

// Numbers are stored with checksums, so that damage cannot pass for a result.
template <class T>
Handle create_dataset(hid_t group, const std::string& name, const Shape& shape, const std::string& meaning) {
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE), name);
  H5Pset_obj_track_times(properties, false);
  if (!std::same_as<T, std::string> && volume(shape) > 0) {
    H5Pset_chunk(properties, shape.size(), chunk_of(shape).data());
    if (std::is_integral_v<T> && sizeof(T) > 1 && H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0)
      H5Pset_deflate(properties, 1);
    H5Pset_fletcher32(properties);
  }
  const Handle space(H5Screate_simple(shape.size(), shape.data(), nullptr), name);
  Handle dataset(H5Dcreate2(group, name.c_str(), type_of<T>(), space, H5P_DEFAULT, properties, H5P_DEFAULT),
                 name);
  set_attribute(dataset, "long_name", meaning);
  return dataset;
}

template <class T>
Handle create_on_axes(hid_t group, const std::string& name, const Axes& axes, const std::string& meaning) {
  std::vector<Handle> scales;
  Shape shape;
  for (const std::string& axis : axes) {
    scales.emplace_back(H5Dopen2(group, axis.c_str(), H5P_DEFAULT), axis);
    shape.push_back(shape_of(scales.back(), axis).front());
  }
  Handle dataset = create_dataset<T>(group, name, shape, meaning);
  for (std::size_t axis = 0; axis < scales.size(); ++axis)
    checked(H5DSattach_scale(dataset, scales[axis], axis), name);
  return dataset;
}

template <class T>
void fill_dataset(hid_t dataset, const std::string& name, const std::vector<T>& values) {
  if (values.size() != volume(shape_of(dataset, name)))
    throw std::logic_error(name + " does not fit its axes");
  if (values.empty()) return;
  with_buffer(std::span(values), [&](const void* buffer) {
    checked(H5Dwrite(dataset, type_of<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer), name);
  });
}

// Calls `action` with each chunk's place in the flattened array, its size, and its spaces in memory and file.
template <class Action>
void for_each_chunk(hid_t dataset, const std::string& name, Action action) {
  const Shape shape = shape_of(dataset, name);
  if (volume(shape) == 0) return;
  const Shape chunk = chunk_of(shape);
  const Handle file_space(H5Dget_space(dataset), name);
  for (std::size_t first = 0; first < volume(shape);) {
    Shape start(shape.size());
    Shape size(shape.size());
    for (std::size_t axis = shape.size(), rest = first; axis-- > 0; rest /= shape[axis]) {
      start[axis] = rest % shape[axis];
      size[axis] = std::min(chunk[axis], shape[axis] - start[axis]);
    }
    checked(H5Sselect_hyperslab(file_space, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr),
            name);
    action(first, volume(size), Handle(H5Screate_simple(size.size(), size.data(), nullptr), name),
           file_space);
    first += volume(size);
  }
}

}  // namespace

template <class T>
void Group::set(const std::string& name, const T& value) const {
  set_attribute(*handle_, name, value);
  if constexpr (std::same_as<T, std::string>) texts_->entries.push_back({path_ + "@" + name, {value}});
}

template <class T>
T Group::get(const std::string& name) const {
  if constexpr (std::same_as<T, std::string>) return stored_text("@" + name).at(0);
  const Handle attribute(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT), name);
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), name)) != 1)
    throw std::runtime_error(name + " is not one value");
  return filled_by<T>(1, [&](void* buffer) { checked(H5Aread(attribute, type_of<T>(), buffer), name); })
      .front();
}

template <class T>
void Group::write_axis(const std::string& name, const std::vector<T>& labels,
                       const std::string& meaning) const {
  const Handle dataset = create_dataset<T>(*handle_, name, {labels.size()}, meaning);
  fill_dataset(dataset, name, labels);
  checked(H5DSset_scale(dataset, name.c_str()), name);
  if constexpr (std::same_as<T, std::string>) texts_->entries.push_back({path_ + name, labels});
}

void Group::write_axis(const std::string& name, std::size_t size, const std::string& meaning) const {
  std::vector<std::int32_t> numbers(size);
  std::iota(numbers.begin(), numbers.end(), 0);
  write_axis(name, numbers, meaning);
}

template <class T>
void Group::write(const std::string& name, const Axes& axes, const std::vector<T>& values,
                  const std::string& meaning) const {
  fill_dataset(create_on_axes<T>(*handle_, name, axes, meaning), name, values);
}

void Group::write_bytes(const std::string& name, const std::string& bytes, const std::string& meaning) const {
  const Handle dataset = create_dataset<std::uint8_t>(*handle_, name, {bytes.size()}, meaning);
  checked(H5Dwrite(dataset, H5T_NATIVE_UINT8, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes.data()), name);
}

std::string Group::read_bytes(const std::string& name) const {
  const Handle dataset(H5Dopen2(*handle_, name.c_str(), H5P_DEFAULT), name);
  std::string bytes(volume(shape_of(dataset, name)), 0);
  checked(H5Dread(dataset, H5T_NATIVE_UINT8, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes.data()), name);
  return bytes;
}

template <class T>
void Group::write_rows(const std::string& name, const Axes& axes, const std::vector<std::vector<T>>& rows,
                       T fill, const std::string& meaning) const {
  const Handle dataset = create_on_axes<T>(*handle_, name, axes, meaning);
  const std::size_t width = shape_of(dataset, name).back();
  std::vector<T> block;
  for_each_chunk(dataset, name, [&](std::size_t first, std::size_t count, hid_t memory, hid_t file) {
    block.clear();
    for (std::size_t row = first / width, column = first % width; block.size() < count; ++row, column = 0) {
      const std::size_t end = std::min(count, block.size() + width - column);
      for (; column < rows.at(row).size() && block.size() < end; ++column) block.push_back(rows[row][column]);
      block.resize(end, fill);
    }
    checked(H5Dwrite(dataset, type_of<T>(), memory, file, H5P_DEFAULT, block.data()), name);
  });
}

template <class T>
std::vector<T> Group::read(const std::string& name, std::size_t count) const {
  if constexpr (std::same_as<T, std::string>) return stored_text(name);  // only axes hold strings
  const Handle dataset(H5Dopen2(*handle_, name.c_str(), H5P_DEFAULT), name);
  const std::size_t stored = volume(shape_of(dataset, name));
  if (count != SIZE_MAX && stored != count) throw std::runtime_error(name + " has the wrong shape");
  return filled_by<T>(stored, [&](void* buffer) {
    checked(H5Dread(dataset, type_of<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer), name);
  });
}

template <class T>
std::vector<std::vector<T>> Group::read_rows(const std::string& name, std::size_t count, T fill) const {
  const Handle dataset(H5Dopen2(*handle_, name.c_str(), H5P_DEFAULT), name);
  const Shape shape = shape_of(dataset, name);
  if (shape.empty() || volume(std::span(shape).first(shape.size() - 1)) != count)
    throw std::runtime_error(name + " has the wrong shape");
  std::vector<std::vector<T>> rows(count);
  for_each_chunk(dataset, name, [&](std::size_t first, std::size_t size, hid_t memory, hid_t file) {
    const auto block = filled_by<T>(size, [&](void* buffer) {
      checked(H5Dread(dataset, type_of<T>(), memory, file, H5P_DEFAULT, buffer), name);
    });
    for (std::size_t i = 0; i < size; ++i) {
      if (block[i] == fill) continue;
      std::vector<T>& row = rows[(first + i) / shape.back()];
      row.resize((first + i) % shape.back(), fill);
      row.push_back(block[i]);
    }
  });
  return rows;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define TIMEMACHINE_STORED_TYPE(T)                                                                       \
  template void Group::set(const std::string&, const T&) const;                                          \
  template T Group::get(const std::string&) const;                                                       \
  template void Group::write_axis(const std::string&, const std::vector<T>&, const std::string&) const;  \
  template void Group::write(const std::string&, const Axes&, const std::vector<T>&, const std::string&) \
      const;                                                                                             \
  template std::vector<T> Group::read(const std::string&, std::size_t) const;
#define TIMEMACHINE_STORED_ROWS(T)                                                                        \
  template void Group::write_rows(const std::string&, const Axes&, const std::vector<std::vector<T>>&, T, \
                                  const std::string&) const;                                              \
  template std::vector<std::vector<T>> Group::read_rows(const std::string&, std::size_t, T) const;
// NOLINTEND(bugprone-macro-parentheses)

TIMEMACHINE_STORED_TYPE(double)
TIMEMACHINE_STORED_TYPE(std::string)
TIMEMACHINE_STORED_TYPE(std::int32_t)
TIMEMACHINE_STORED_TYPE(std::uint32_t)
TIMEMACHINE_STORED_TYPE(std::int64_t)
TIMEMACHINE_STORED_TYPE(std::uint64_t)
TIMEMACHINE_STORED_ROWS(std::int16_t)
TIMEMACHINE_STORED_ROWS(std::int64_t)
TIMEMACHINE_STORED_ROWS(std::uint64_t)

}  // namespace timemachine::hdf5
