// Files and groups.
#include <algorithm>
#include <cstdlib>

#include "base/codec.hpp"
#include "store/hdf5/handle.hpp"

namespace timemachine::hdf5 {
namespace {

void* resized(void* buffer, std::size_t size) noexcept {
  auto& bytes = *static_cast<std::string*>(buffer);
  try {
    bytes.resize(size);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
  return bytes.data();
}

Handle quiet_file_access() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return {H5Pcreate(H5P_FILE_ACCESS), "the file"};
}

}  // namespace

Group::Group(Handle handle, std::shared_ptr<Texts> texts, std::string path)
    : handle_(std::make_shared<Handle>(std::move(handle))),
      texts_(std::move(texts)),
      path_(std::move(path)) {}

const std::vector<std::string>& Group::stored_text(const std::string& key) const {
  if (texts_->entries.empty()) texts_->entries = decode<std::vector<Texts::Entry>>(read_bytes("/state/text"));
  const auto found = std::ranges::find(texts_->entries, path_ + key, &Texts::Entry::key);
  if (found == texts_->entries.end()) throw std::runtime_error(key + " is missing");
  return found->values;
}

// HDF5's own H5Fget_file_image leaves a wrong checksum in the 1.8 format's header, so the file is built in a
// buffer of ours, which outlives its closing.
std::string Group::build_image(const std::function<void(const Group& root)>& fill) {
  std::string bytes;
  H5FD_file_image_callbacks_t keep{};
  keep.udata = &bytes;
  keep.image_malloc = [](std::size_t size, H5FD_file_image_op_t, void* buffer) {
    return resized(buffer, size);
  };
  keep.image_realloc = [](void*, std::size_t size, H5FD_file_image_op_t, void* buffer) {
    return resized(buffer, size);
  };
  keep.image_free = [](void*, H5FD_file_image_op_t, void*) { return 0; };
  keep.udata_copy = [](void* buffer) { return buffer; };
  keep.udata_free = [](void*) { return 0; };

  std::size_t size = 0;
  {
    const Handle access = quiet_file_access();
    checked(H5Pset_fapl_core(access, 1 << 20, false), "a new file");
    checked(H5Pset_file_image_callbacks(access, &keep), "a new file");
    H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
    // The 1.8 format has checksums on its metadata, and every reader in use knows it.
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    // HDF5 first tries to open the name on disk, so this is one that cannot be there.
    const Group root({H5Fcreate("/dev/null/result", H5F_ACC_TRUNC, H5P_DEFAULT, access), "a new file"},
                     std::make_shared<Texts>(), "/");
    fill(root);
    root.create("state").write_bytes("text", encode(root.texts_->entries),
                                     "a checked copy of the file's strings");
    checked(H5Fflush(*root.handle_, H5F_SCOPE_GLOBAL), "the new file");
    size = checked(H5Fget_file_image(*root.handle_, nullptr, 0), "the new file");
  }
  bytes.resize(size);
  return bytes;
}

// Files are replaced whole and never changed in place, so readers need no lock, which NFS and Lustre may
// lack.
Group Group::open_file(const std::filesystem::path& path) {
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);  // it overrides anything said through the library
  return {{H5Fopen(path.c_str(), H5F_ACC_RDONLY, quiet_file_access()), "the header"},
          std::make_shared<Texts>(),
          "/"};
}

Group Group::create(const std::string& name) const {
  if (has(name)) return open(name);
  return {{H5Gcreate2(*handle_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), name},
          texts_,
          path_ + name + "/"};
}

Group Group::open(const std::string& name) const {
  return {{H5Gopen2(*handle_, name.c_str(), H5P_DEFAULT), name}, texts_, path_ + name + "/"};
}

bool Group::has(const std::string& name) const {
  return checked(H5Lexists(*handle_, name.c_str(), H5P_DEFAULT), name) > 0;
}

bool Group::has_attribute(const std::string& name) const {
  return checked(H5Aexists(*handle_, name.c_str()), name) > 0;
}

}  // namespace timemachine::hdf5
