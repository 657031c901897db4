#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include "store/hdf5.hpp"
#include "store/hdf5_handle.hpp"

namespace emri {
namespace {

using hdf5::check;
using hdf5::Handle;

/// Some rows of a dataset, or of one field of it.
class Selection {
 public:
  Selection(hid_t file, const std::string& name, const std::string& path, std::string field)
      : name_(name + ":" + path),
        field_(std::move(field)),
        dataset_(H5Dopen2(file, path.c_str(), H5P_DEFAULT), name_),
        space_(H5Dget_space(dataset_), name_),
        size_(check(H5Sget_simple_extent_ndims(space_), name_)) {
    check(H5Sget_simple_extent_dims(space_, size_.data(), nullptr), name_);
  }

  [[nodiscard]] Shape shape() const { return {size_.begin(), size_.end()}; }

  [[nodiscard]] Handle type() const {
    Handle whole(H5Dget_type(dataset_), name_);
    if (field_.empty()) return whole;
    return {H5Tget_member_type(whole, check(H5Tget_member_index(whole, field_.c_str()), name_)),
            name_};
  }

  void keep_rows(std::size_t first, std::size_t count) {
    if (size_.empty()) return;
    std::vector<hsize_t> start(size_.size(), 0);
    start[0] = std::min<hsize_t>(first, size_[0]);
    size_[0] = std::min<hsize_t>(count, size_[0] - start[0]);
    check(size_[0] == 0 ? H5Sselect_none(space_)
                        : H5Sselect_hyperslab(space_, H5S_SELECT_SET, start.data(), nullptr,
                                              size_.data(), nullptr),
          name_);
  }

  /// `width` elements of T for each value, converted to `as`.
  template <class T>
  [[nodiscard]] std::vector<T> read(hid_t as, std::size_t width = 1) const {
    const auto count = static_cast<hsize_t>(check(H5Sget_select_npoints(space_), name_));
    std::vector<T> values(count * width);
    if (count == 0) return values;
    const Handle wrapper(H5Tcreate(H5T_COMPOUND, H5Tget_size(as)), name_);
    if (!field_.empty()) check(H5Tinsert(wrapper, field_.c_str(), 0, as), name_);
    // In the selection's own shape: HDF5 maps chunks to a flat buffer one element at a time.
    const Handle memory(H5Screate_simple(static_cast<int>(size_.size()), size_.data(), nullptr),
                        name_);
    check(H5Dread(dataset_, field_.empty() ? as : hid_t{wrapper}, memory, space_, H5P_DEFAULT,
                  values.data()),
          name_);
    return values;
  }

  [[nodiscard]] std::vector<std::string> read_texts() const {
    const Handle stored = type();
    std::vector<std::string> texts;
    if (check(H5Tis_variable_str(stored), name_) > 0) {
      for (char* text : read<char*>(stored)) {
        texts.emplace_back(text == nullptr ? "" : text);
        H5free_memory(text);
      }
      return texts;
    }
    const std::size_t width = H5Tget_size(stored);
    const std::vector<char> bytes = read<char>(stored, width);
    for (std::size_t at = 0; at < bytes.size(); at += width)
      texts.emplace_back(&bytes[at], strnlen(&bytes[at], width));
    return texts;
  }

  template <class T>
  [[nodiscard]] std::vector<std::string> read_spelled(hid_t as) const {
    std::vector<std::string> texts;
    for (const T value : read<T>(as)) texts.push_back(fmt::format("{}", value));
    return texts;
  }

 private:
  std::string name_;
  std::string field_;
  Handle dataset_;
  Handle space_;
  std::vector<hsize_t> size_;
};

template <class Info>
herr_t collect_name(hid_t /*object*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

bool Hdf5File::has_signature(const std::string& path) {
  std::array<char, 8> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return std::string_view(start.data(), start.size()) == "\x89HDF\r\n\x1a\n";
}

std::string Hdf5File::attribute(const std::string& object, const std::string& name) const {
  const auto held = hdf5::lock();
  if (check(H5Aexists_by_name(id_, object.c_str(), name.c_str(), H5P_DEFAULT), name_) == 0)
    return "";
  const Handle attribute(
      H5Aopen_by_name(id_, object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT), name_);
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), name_)) != 1) return "";
  const Handle type(H5Aget_type(attribute), name_);
  if (H5Tget_class(type) != H5T_STRING) {
    double value = 0;
    check(H5Aread(attribute, H5T_NATIVE_DOUBLE, &value), name_);
    return fmt::format("{}", value);
  }
  if (check(H5Tis_variable_str(type), name_) == 0) {
    std::vector<char> text(H5Tget_size(type) + 1);
    check(H5Aread(attribute, type, text.data()), name_);
    return text.data();
  }
  char* characters = nullptr;
  check(H5Aread(attribute, type, &characters), name_);
  std::string text = characters == nullptr ? "" : characters;
  H5free_memory(characters);
  return text;
}

std::vector<std::string> Hdf5File::attribute_names() const {
  const auto held = hdf5::lock();
  std::vector<std::string> names;
  check(H5Aiterate2(id_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &names),
        name_);
  return names;
}

bool Hdf5File::has(const std::string& path) const {
  const auto held = hdf5::lock();
  for (std::size_t end = 0; end != std::string::npos;) {
    end = path.find('/', end + 1);
    if (check(H5Lexists(id_, path.substr(0, end).c_str(), H5P_DEFAULT), name_) == 0) return false;
  }
  return true;
}

std::vector<std::string> Hdf5File::datasets() const {
  const auto held = hdf5::lock();
  std::vector<std::string> paths;
  check(H5Lvisit(id_, H5_INDEX_NAME, H5_ITER_INC, collect_name<H5L_info_t>, &paths), name_);
  std::erase_if(paths, [&](const std::string& path) {
    return H5Iget_type(Handle(H5Oopen(id_, path.c_str(), H5P_DEFAULT), name_)) != H5I_DATASET;
  });
  return paths;
}

Shape Hdf5File::shape(const std::string& path) const {
  const auto held = hdf5::lock();
  return Selection(id_, name_, path, "").shape();
}

bool Hdf5File::holds_text(const std::string& path) const {
  const auto held = hdf5::lock();
  return H5Tget_class(Selection(id_, name_, path, "").type()) == H5T_STRING;
}

std::vector<std::string> Hdf5File::fields(const std::string& path) const {
  const auto held = hdf5::lock();
  const Handle type = Selection(id_, name_, path, "").type();
  std::vector<std::string> names;
  for (int i = 0; H5Tget_class(type) == H5T_COMPOUND && i < H5Tget_nmembers(type); ++i) {
    char* name = H5Tget_member_name(type, i);
    names.emplace_back(name);
    H5free_memory(name);
  }
  return names;
}

std::vector<double> Hdf5File::numbers(const std::string& path, std::size_t first,
                                      std::size_t count) const {
  const auto held = hdf5::lock();
  Selection selection(id_, name_, path, "");
  selection.keep_rows(first, count);
  return selection.read<double>(H5T_NATIVE_DOUBLE);
}

std::vector<std::string> Hdf5File::texts(const std::string& path, std::size_t first,
                                         std::size_t count) const {
  return cells(path, "", first, count);
}

std::vector<std::string> Hdf5File::cells(const std::string& path, const std::string& field,
                                         std::size_t first, std::size_t count) const {
  const auto held = hdf5::lock();
  Selection selection(id_, name_, path, field);
  selection.keep_rows(first, count);
  const Handle type = selection.type();
  if (H5Tget_class(type) == H5T_STRING) return selection.read_texts();
  if (H5Tget_class(type) == H5T_FLOAT) {
    return H5Tget_size(type) <= sizeof(float) ? selection.read_spelled<float>(H5T_NATIVE_FLOAT)
                                              : selection.read_spelled<double>(H5T_NATIVE_DOUBLE);
  }
  return H5Tget_sign(type) == H5T_SGN_NONE
             ? selection.read_spelled<std::uint64_t>(H5T_NATIVE_UINT64)
             : selection.read_spelled<std::int64_t>(H5T_NATIVE_INT64);
}

}  // namespace emri
