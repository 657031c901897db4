// pandas keeps the columns of one type together, as a block. In its "fixed" layout a block is a
// dataset, and text is pickled. In its "table" layout it is a field, and its names are pickled.
#include <fmt/core.h>

#include "config/text.hpp"
#include "formats/hdf5/columns.hpp"
#include "formats/hdf5/pickle.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

void add_block(std::vector<StoredColumn>& columns, StoredColumn block,
               const std::vector<std::string>& names) {
  block.width = names.size();
  for (; block.offset < names.size(); ++block.offset) {
    block.name = names[block.offset];
    columns.push_back(block);
  }
}

/// An index is a column, unless it has no name and only counts the rows.
void add_index(std::vector<StoredColumn>& columns, const Hdf5File& file, StoredColumn index) {
  if (index.name.empty()) {
    const std::vector<std::string> cells = index.cells(file, 0, index.rows);
    std::size_t row = 0;
    while (row < cells.size() && cells[row] == std::to_string(row)) ++row;
    if (row == cells.size()) return;
    index.name = "row_name";
  }
  columns.push_back(std::move(index));
}

std::vector<StoredColumn> fixed_layout(const Hdf5File& file, const std::string& group) {
  if (!file.has(group + "/axis0") || !file.has(group + "/axis1"))
    throw BadInput("Its DataFrame has a MultiIndex, which reset_index() turns into columns.");
  std::vector<StoredColumn> columns;
  const std::string index = group + "/axis1";
  const std::size_t rows = file.shape(index).at(0);
  const std::string name = file.attribute(index, "name");
  add_index(columns, file, {name == "N." ? "" : name, index, "", rows});  // N. is None, pickled.
  for (int i = 0; file.has(fmt::format("{}/block{}_items", group, i)); ++i) {
    const std::vector<std::string> names = file.texts(fmt::format("{}/block{}_items", group, i));
    StoredColumn block{"", fmt::format("{}/block{}_values", group, i), "", rows};
    if (file.attribute(block.dataset, "PSEUDOATOM") == "object") {
      auto values = pickled_list(file.texts(block.dataset).at(0));
      if (values && values->size() == rows * names.size()) {
        block.values = std::make_shared<const std::vector<std::string>>(std::move(*values));
      } else {
        block.obstacle = "holds pickled objects, and a pickle is never run";
      }
    } else if (!file.attribute(block.dataset, "value_type").empty()) {
      block.obstacle = "holds dates or time spans, not numbers";
    } else if (file.shape(block.dataset) != Shape{rows, names.size()}) {
      block.obstacle = "is not laid out as pandas does it";
    }
    add_block(columns, block, names);
  }
  return columns;
}

std::vector<StoredColumn> table_layout(const Hdf5File& file, const std::string& group) {
  std::vector<StoredColumn> columns;
  const std::string table = group + "/table";
  for (const std::string& field : file.fields(table)) {
    StoredColumn block{"", table, field, file.shape(table).at(0)};
    if (field == "index") {
      block.name = pickled_value(file.attribute(group, "info"), "index_name");
      add_index(columns, file, block);
      continue;
    }
    const auto names = pickled_list(file.attribute(table, field + "_kind"));
    if (!names)
      throw BadInput(fmt::format("The names in its field {} are not plain.", in_quotes(field)));
    const std::string type = file.attribute(table, field + "_dtype");
    if (file.attribute(table, field + "_meta") == "category" || type.find("time") != type.npos)
      block.obstacle = "holds categories, dates or time spans, not numbers";
    add_block(columns, block, *names);
  }
  return columns;
}

}  // namespace

std::vector<StoredColumn> pandas_columns(const Hdf5File& file, const std::string& group) {
  const std::string type = file.attribute(group, "pandas_type");
  if (type == "frame") return fixed_layout(file, group);
  return type == "frame_table" ? table_layout(file, group) : std::vector<StoredColumn>();
}

}  // namespace emri
