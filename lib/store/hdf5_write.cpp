// Making, opening and writing files. Reading is in hdf5_read.cpp.
#include <algorithm>
#include <functional>
#include <numeric>

#include "store/hdf5.hpp"
#include "store/hdf5_handle.hpp"

namespace emri {
namespace {

using hdf5::check;
using hdf5::Handle;

Handle access_list(const std::string& name) {
  Handle list(H5Pcreate(H5P_FILE_ACCESS), name);
  // From 1.8 on, the format has checksums on its metadata.
  check(H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18), name);
#if H5_VERSION_GE(1, 10, 7)
  // Locks fail on some cluster file systems, and no file of ours changes once it has its name.
  check(H5Pset_file_locking(list, false, true), name);
#endif
  return list;
}

Handle new_dataset(hid_t file, const std::string& name, const std::string& path, hid_t type,
                   hid_t space, hid_t layout) {
  const Handle links(H5Pcreate(H5P_LINK_CREATE), name);
  check(H5Pset_create_intermediate_group(links, 1), name);
  check(H5Pset_obj_track_times(layout, false), name);
  return {H5Dcreate2(file, path.c_str(), type, space, links, layout, H5P_DEFAULT), name};
}

struct Rows {
  const Shape& row;
  std::size_t values;
  const void* data;
  hid_t memory_type;
  hid_t file_type;
};

void append_rows(hid_t file, const std::string& name, const std::string& path, bool exists,
                 const Rows& rows) {
  const std::size_t width =
      std::accumulate(rows.row.begin(), rows.row.end(), std::size_t{1}, std::multiplies());
  std::vector<hsize_t> added{rows.values / width};
  added.insert(added.end(), rows.row.begin(), rows.row.end());
  const int rank = static_cast<int>(added.size());
  std::vector<hsize_t> size = added;
  if (!exists) {
    std::vector<hsize_t> most = added;
    size[0] = 0;
    most[0] = H5S_UNLIMITED;
    const Handle space(H5Screate_simple(rank, size.data(), most.data()), name);
    const Handle layout(H5Pcreate(H5P_DATASET_CREATE), name);
    most[0] = std::clamp<hsize_t>(added[0], 1, std::max<hsize_t>(1, 32768 / width));
    check(H5Pset_chunk(layout, rank, most.data()), name);
    if (H5Tget_class(rows.file_type) != H5T_STRING) check(H5Pset_fletcher32(layout), name);
    new_dataset(file, name, path, rows.file_type, space, layout);
  }
  if (added[0] == 0) return;
  const Handle dataset(H5Dopen2(file, path.c_str(), H5P_DEFAULT), name);
  check(H5Sget_simple_extent_dims(Handle(H5Dget_space(dataset), name), size.data(), nullptr), name);
  std::vector<hsize_t> start(rank, 0);
  start[0] = size[0];
  size[0] += added[0];
  check(H5Dset_extent(dataset, size.data()), name);
  const Handle space(H5Dget_space(dataset), name);
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, added.data(), nullptr),
        name);
  const Handle memory(H5Screate_simple(rank, added.data(), nullptr), name);
  check(H5Dwrite(dataset, rows.memory_type, memory, space, H5P_DEFAULT, rows.data), name);
}

void write_attribute(hid_t file, const std::string& file_name, const std::string& object,
                     const std::string& name, hid_t type, const void* value) {
  const Handle scalar(H5Screate(H5S_SCALAR), file_name);
  const Handle attribute(H5Acreate_by_name(file, object.c_str(), name.c_str(), type, scalar,
                                           H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                         file_name);
  check(H5Awrite(attribute, type, value), file_name);
}

}  // namespace

Hdf5File Hdf5File::create(const std::string& path) {
  const auto held = hdf5::lock();
  // No buffers for data, so that a full disk shows in the write itself. If closing a dataset fails
  // instead, HDF5 keeps its freed identifier and crashes on it later.
  const Handle access = access_list(path);
  check(H5Pset_sieve_buf_size(access, 0), path);
  check(H5Pset_cache(access, 0, 0, 0, 0), path);
  return {check(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access), path), path};
}

Hdf5File Hdf5File::open(const std::string& path) {
  const auto held = hdf5::lock();
  hdf5::register_lzf();
  // The usual way first: within one process, HDF5 wants the same locking as h5py has on the file.
  const hid_t usual = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (usual >= 0) return {usual, path};
  const Handle access = access_list(path);
  check(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST), path);
  return {check(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), path), path};
}

Hdf5File::Hdf5File(Hdf5File&& other) noexcept
    : id_(std::exchange(other.id_, H5I_INVALID_HID)), name_(std::move(other.name_)) {}

Hdf5File& Hdf5File::operator=(Hdf5File&& other) noexcept {
  std::swap(id_, other.id_);
  std::swap(name_, other.name_);
  return *this;
}

Hdf5File::~Hdf5File() {
  const auto held = hdf5::lock();
  if (id_ >= 0) H5Fclose(id_);
}

void Hdf5File::close() {
  const auto held = hdf5::lock();
  check(H5Fflush(id_, H5F_SCOPE_GLOBAL), name_);
  check(H5Fclose(std::exchange(id_, H5I_INVALID_HID)), name_);
}

void Hdf5File::set_attribute(const std::string& object, const std::string& name,
                             const std::string& text) const {
  const auto held = hdf5::lock();
  const char* characters = text.c_str();
  write_attribute(id_, name_, object, name, hdf5::text_type(H5T_VARIABLE, name_), &characters);
}

void Hdf5File::set_checked_attribute(const std::string& name, const std::string& text) const {
  const auto held = hdf5::lock();
  write_attribute(id_, name_, "/", name, hdf5::text_type(text.size() + 1, name_), text.c_str());
}

void Hdf5File::set_attribute(const std::string& object, const std::string& name, int value) const {
  const auto held = hdf5::lock();
  write_attribute(id_, name_, object, name, H5T_NATIVE_INT, &value);
}

void Hdf5File::append(const std::string& path, const Shape& row, std::span<const double> values,
                      bool integers) const {
  const auto held = hdf5::lock();
  append_rows(id_, name_, path, has(path),
              {row, values.size(), values.data(), H5T_NATIVE_DOUBLE,
               integers ? H5T_STD_I64LE : H5T_IEEE_F64LE});
}

void Hdf5File::append(const std::string& path, const Shape& row,
                      std::span<const std::string> values) const {
  const auto held = hdf5::lock();
  std::vector<const char*> pointers;
  for (const std::string& value : values) pointers.push_back(value.c_str());
  const Handle type = hdf5::text_type(H5T_VARIABLE, name_);
  append_rows(id_, name_, path, has(path), {row, values.size(), pointers.data(), type, type});
}

void Hdf5File::write_plain(const std::string& path, const Shape& shape,
                           std::span<const double> values) const {
  const auto held = hdf5::lock();
  const std::vector<hsize_t> size(shape.begin(), shape.end());
  const Handle space(H5Screate_simple(static_cast<int>(size.size()), size.data(), nullptr), name_);
  const Handle dataset = new_dataset(id_, name_, path, H5T_IEEE_F64LE, space,
                                     Handle(H5Pcreate(H5P_DATASET_CREATE), name_));
  if (values.empty()) return;
  check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), name_);
}

}  // namespace emri
