#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <optional>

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

  /// Of one value, or of one element if the values are arrays.
  [[nodiscard]] Handle type() const {
    Handle value = value_type();
    if (H5Tget_class(value) != H5T_ARRAY) return value;
    return {H5Tget_super(value), name_};
  }

  [[nodiscard]] Handle value_type() const {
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

  /// `element` in the shape of one value.
  [[nodiscard]] Handle shaped(hid_t element) const {
    const Handle value = value_type();
    if (H5Tget_class(value) != H5T_ARRAY) return {H5Tcopy(element), name_};
    std::array<hsize_t, H5S_MAX_RANK> size{};
    const int rank = check(H5Tget_array_dims2(value, size.data()), name_);
    return {H5Tarray_create2(element, rank, size.data()), name_};
  }

  /// The values converted to `element`, which takes the room of one or more T.
  template <class T>
  [[nodiscard]] std::vector<T> read(hid_t element) const {
    const auto count = static_cast<hsize_t>(check(H5Sget_select_npoints(space_), name_));
    const Handle as = shaped(element);
    std::vector<T> values(count * H5Tget_size(as) / sizeof(T));
    if (count == 0) return values;
    const Handle wrapper(H5Tcreate(H5T_COMPOUND, H5Tget_size(as)), name_);
    if (!field_.empty()) check(H5Tinsert(wrapper, field_.c_str(), 0, as), name_);
    // In the selection's own shape: HDF5 maps chunks to a flat buffer one element at a time.
    const Handle memory(H5Screate_simple(static_cast<int>(size_.size()), size_.data(), nullptr),
                        name_);
    check(H5Dread(dataset_, field_.empty() ? as : wrapper, memory, space_, H5P_DEFAULT,
                  values.data()),
          name_);
    return values;
  }

 private:
  std::string name_;
  std::string field_;
  Handle dataset_;
  Handle space_;
  std::vector<hsize_t> size_;
};

/// All the values of an attribute.
class Attribute {
 public:
  Attribute(hid_t file, std::string name, const std::string& object, const std::string& key)
      : name_(std::move(name)),
        attribute_(H5Aopen_by_name(file, object.c_str(), key.c_str(), H5P_DEFAULT, H5P_DEFAULT),
                   name_) {}

  [[nodiscard]] Handle type() const { return {H5Aget_type(attribute_), name_}; }

  template <class T>
  [[nodiscard]] std::vector<T> read(hid_t element) const {
    const auto count = static_cast<std::size_t>(
        check(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute_), name_)), name_));
    std::vector<T> values(count * H5Tget_size(element) / sizeof(T));
    if (count > 0) check(H5Aread(attribute_, element, values.data()), name_);
    return values;
  }

 private:
  std::string name_;
  Handle attribute_;
};

template <class T, class Values>
std::vector<std::string> spelled_as(const Values& values, hid_t element) {
  std::vector<std::string> texts;
  for (const T value : values.template read<T>(element)) texts.push_back(fmt::format("{}", value));
  return texts;
}

template <class Values>
std::vector<std::string> strings_in(const Values& values, hid_t stored) {
  std::vector<std::string> texts;
  if (H5Tis_variable_str(stored) > 0) {
    for (char* text : values.template read<char*>(stored)) {
      texts.emplace_back(text == nullptr ? "" : text);
      H5free_memory(text);
    }
    return texts;
  }
  const std::size_t width = H5Tget_size(stored);
  const std::vector<char> bytes = values.template read<char>(stored);
  for (std::size_t at = 0; at < bytes.size(); at += width)
    texts.emplace_back(&bytes[at], strnlen(&bytes[at], width));
  return texts;
}

/// A Selection or an Attribute as text, or nothing if its type has no such form.
template <class Values>
std::optional<std::vector<std::string>> texts_in(const Values& values, const std::string& name) {
  const Handle type = values.type();
  switch (H5Tget_class(type)) {
    case H5T_STRING:
      return strings_in(values, type);
    case H5T_FLOAT:
      return H5Tget_size(type) <= sizeof(float) ? spelled_as<float>(values, H5T_NATIVE_FLOAT)
                                                : spelled_as<double>(values, H5T_NATIVE_DOUBLE);
    case H5T_INTEGER:
    case H5T_ENUM:
      return H5Tget_sign(type) == H5T_SGN_NONE
                 ? spelled_as<std::uint64_t>(values, H5T_NATIVE_UINT64)
                 : spelled_as<std::int64_t>(values, H5T_NATIVE_INT64);
    case H5T_BITFIELD:
      return spelled_as<std::uint64_t>(values, H5T_NATIVE_B64);
    case H5T_VLEN: {
      const Handle bytes(H5Tvlen_create(H5T_NATIVE_UCHAR), name);
      if (H5Tequal(type, bytes) <= 0) return std::nullopt;
      std::vector<std::string> texts;
      for (const hvl_t& value : values.template read<hvl_t>(bytes)) {
        texts.emplace_back(std::string_view(static_cast<const char*>(value.p), value.len));
        H5free_memory(value.p);
      }
      return texts;
    }
    default:
      return std::nullopt;
  }
}

template <class Info>
herr_t collect_name(hid_t /*object*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

/// The paths of the objects of one kind, which is H5I_BADID for a link to nothing.
std::vector<std::string> links_to(H5I_type_t kind, hid_t file, const std::string& name) {
  const auto held = hdf5::lock();
  std::vector<std::string> paths;
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, collect_name<H5L_info_t>, &paths), name);
  std::erase_if(paths, [&](const std::string& path) {
    H5L_info_t link{};
    check(H5Lget_info(file, path.c_str(), &link, H5P_DEFAULT), name);
    const hid_t object = H5Oopen(file, path.c_str(), H5P_DEFAULT);
    const bool is_broken = object < 0 && link.type != H5L_TYPE_HARD;
    return (is_broken ? H5I_BADID : H5Iget_type(Handle(object, name))) != kind;
  });
  return paths;
}

}  // namespace

bool Hdf5File::has_signature(const std::string& path) {
  std::array<char, 8> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return std::string_view(start.data(), start.size()) == "\x89HDF\r\n\x1a\n";
}

std::string Hdf5File::attribute(const std::string& object, const std::string& name) const {
  const std::vector<std::string> items = attribute_items(object, name);
  return items.size() == 1 ? items[0] : "";
}

std::vector<std::string> Hdf5File::attribute_items(const std::string& object,
                                                   const std::string& name) const {
  const auto held = hdf5::lock();
  if (check(H5Aexists_by_name(id_, object.c_str(), name.c_str(), H5P_DEFAULT), name_) == 0)
    return {};
  return texts_in(Attribute(id_, name_, object, name), name_).value_or(std::vector<std::string>());
}

std::vector<std::string> Hdf5File::attribute_names(const std::string& object) const {
  const auto held = hdf5::lock();
  std::vector<std::string> names;
  check(H5Aiterate_by_name(id_, object.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
                           collect_name<H5A_info_t>, &names, H5P_DEFAULT),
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

std::vector<std::string> Hdf5File::datasets() const { return links_to(H5I_DATASET, id_, name_); }

std::vector<std::string> Hdf5File::broken_links() const { return links_to(H5I_BADID, id_, name_); }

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
  auto texts = texts_in(selection, name_);
  if (!texts)
    throw std::runtime_error(fmt::format("{}:{} holds neither numbers nor text.", name_, path));
  return std::move(*texts);
}

}  // namespace emri
