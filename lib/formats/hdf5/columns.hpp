// Where the columns of a table are in an HDF5 file.
#pragma once

#include <memory>

#include "store/hdf5.hpp"

namespace emri {

struct StoredColumn {
  std::string name;
  std::string dataset;
  std::string field = {};
  std::size_t rows = 0;
  std::size_t offset = 0;  // among the `width` values that each row has there
  std::size_t width = 1;
  bool is_scalar = false;
  std::string obstacle = {};  // why it cannot be read, if so
  /// The values, if they are not to be read from the dataset row by row.
  std::shared_ptr<const std::vector<std::string>> values = nullptr;

  [[nodiscard]] std::vector<std::string> cells(const Hdf5File& file, std::size_t first,
                                               std::size_t count) const;
};

/// The columns of a DataFrame in either of pandas' layouts. `group` is the path of its key.
std::vector<StoredColumn> pandas_columns(const Hdf5File& file, const std::string& group);

}  // namespace emri
