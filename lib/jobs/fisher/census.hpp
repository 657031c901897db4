// What is known of a job's sources before any flux is computed, for --dry-run.
#pragma once

#include <map>

#include "jobs/fisher/analysis.hpp"
#include "jobs/job.hpp"

namespace emri {

class Census {
 public:
  template <class R>
  void add(const Problem<R>& problem);
  void add_refused(const std::string& message);

  [[nodiscard]] std::size_t accepted() const { return accepted_; }
  [[nodiscard]] std::vector<DryRunLine> remarks() const;

 private:
  std::size_t accepted_ = 0;
  std::map<std::string, std::pair<int, std::string>> refused_;  // by reason, with the first message
  int eccentric_ = 0;
  int brief_ = 0;
  int massive_ = 0;
  bool has_cut_ = false;  // on the SNR
  Cost fallback_;         // of the dearest source
};

}  // namespace emri
