// HDF5 files of growing arrays, numbers or text, with attributes. Every failure throws.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace emri {

using Shape = std::vector<std::size_t>;

class Hdf5File {
 public:
  static Hdf5File create(const std::string& path);
  static Hdf5File open(const std::string& path);
  static bool has_signature(const std::string& path);

  Hdf5File(Hdf5File&& other) noexcept;
  Hdf5File& operator=(Hdf5File&& other) noexcept;
  ~Hdf5File();

  /// Unlike the destructor, reports a failure to write.
  void close();

  void set_attribute(const std::string& object, const std::string& name,
                     const std::string& text) const;
  void set_attribute(const std::string& object, const std::string& name, int value) const;
  /// Text of fixed length on the root, which, unlike the usual kind, HDF5's checksums cover.
  void set_checked_attribute(const std::string& name, const std::string& text) const;
  /// An attribute as text, or empty if there is none.
  [[nodiscard]] std::string attribute(const std::string& object, const std::string& name) const;
  /// Each element of an attribute of text or numbers; none if it is of another type.
  [[nodiscard]] std::vector<std::string> attribute_items(const std::string& object,
                                                         const std::string& name) const;
  [[nodiscard]] std::vector<std::string> attribute_names(const std::string& object = "/") const;

  /// Adds rows of shape `row`, and first makes the dataset and its groups if need be.
  void append(const std::string& path, const Shape& row, std::span<const double> values,
              bool integers = false) const;
  void append(const std::string& path, const Shape& row, std::span<const std::string> values) const;
  /// Makes a dataset that cannot grow and has no checksum of HDF5's, for data that carry their own.
  void write_plain(const std::string& path, const Shape& shape,
                   std::span<const double> values) const;

  [[nodiscard]] bool has(const std::string& path) const;
  [[nodiscard]] std::vector<std::string> datasets() const;
  /// The soft and external links that lead nowhere.
  [[nodiscard]] std::vector<std::string> broken_links() const;
  [[nodiscard]] Shape shape(const std::string& path) const;
  [[nodiscard]] bool holds_text(const std::string& path) const;
  /// The names of the fields, if the dataset is of a compound type.
  [[nodiscard]] std::vector<std::string> fields(const std::string& path) const;

  /// Rows from `first` on, at most `count` of them, flattened.
  [[nodiscard]] std::vector<double> numbers(const std::string& path, std::size_t first = 0,
                                            std::size_t count = SIZE_MAX) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& path, std::size_t first = 0,
                                               std::size_t count = SIZE_MAX) const;
  /// A dataset, or one field of it, as text whatever its type. Numbers keep all their digits. An
  /// array gives each of its elements, and a sequence of bytes gives one cell.
  [[nodiscard]] std::vector<std::string> cells(const std::string& path, const std::string& field,
                                               std::size_t first, std::size_t count) const;

 private:
  Hdf5File(std::int64_t id, std::string name) : id_(id), name_(std::move(name)) {}

  std::int64_t id_;
  std::string name_;
};

}  // namespace emri
