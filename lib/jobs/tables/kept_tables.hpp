// The tables of a caller who asks for one source after another, mostly near earlier ones.
//
// A source gets the oldest table that covers it, so it gets the same one every time, and so do its
// neighbours. Only a source outside them all has a new one made, with room on every side. A
// caller who knows a box around all its sources has their tables made at the start instead.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/tables/box.hpp"
#include "jobs/tasks/stored_forms.hpp"

namespace emri {

struct KeptTable {
  std::shared_ptr<const Model<double>> model;
  OffCircle<bool> kind{};                       // whether its sources are eccentric, and inclined
  Interval<double> share{-infinity, infinity};  // of the spins, if it is one panel of a file

  friend EMRI_STORED(KeptTable, x.model, x.kind, x.share);
};

struct KeptTables {
  std::string path;  // of the user's table, or empty
  int flux_lmax = 0;
  Progress::Style style = Progress::Style::silent;
  bool announces = false;            // each table that it computes
  bool is_closed = false;            // It has the tables of a box, and makes no more.
  std::vector<KeptTable> kept = {};  // the oldest first
  std::size_t made = 0;              // also those since dropped

  friend EMRI_STORED(KeptTables, x.path, x.flux_lmax, x.style, x.announces, x.is_closed, x.kept,
                     x.made);
};

struct TabledPlan {
  std::shared_ptr<const Model<double>> model;
  Plan<double> plan;  // a draft
};

/// Makes the tables of these boxes, and closes the list. Refuses boxes that would take too long.
void cover(KeptTables& tables, const std::vector<SourceBox>& boxes, int lmax,
           const std::function<bool()>& interrupted);

/// The source's r0 must be given, and its e0 too if it is eccentric.
TabledPlan draft_on(KeptTables& tables, const Problem<double>& problem,
                    const std::function<bool()>& interrupted);

}  // namespace emri
