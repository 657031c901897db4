// What a program prints. It is made from the result file alone, so a finished job that is run
// again prints the same.
#pragma once

#include <functional>
#include <string>

#include "store/hdf5.hpp"

namespace emri {

using Sink = std::function<void(const std::string&)>;

struct ReportStyle {
  enum class Form { table, json, csv };
  Form form = Form::table;
  bool modes = false;  // of emri_flux
};

void write_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink);

/// How many sources of a result failed, and the first one's message.
struct Failures {
  std::size_t failed = 0;
  std::size_t total = 0;
  std::size_t bad_input = 0;
  std::string first_message;
};

Failures failures_in(const Hdf5File& file);

void write_flux_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink);
void write_fisher_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink);

}  // namespace emri
