// An inspiral to a few digits, by Runge–Kutta steps that may go either way and stop
// anywhere. It finds where a source starts, before there is a mesh or a table that fits it.
#pragma once

#include "inspiral/source.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

struct RoughStart {
  enum class Verdict { inside, beyond_the_radii, beyond_the_eccentricities };
  Verdict verdict = Verdict::inside;  // of the table
  double w = 0;                       // ln δ
  double e = 0;
  double longest_seconds = 0;  // of an observation from there
  double delay = 0;            // seconds of the observation that a late start leaves out
};

/// The start that the source's r0, e0 and final eccentricity ask for, whichever are given.
RoughStart rough_start(const OrbitTable& table, const Source<double>& source,
                       double duration_seconds);

/// Refuses an extra flux that does not hold all along the path from `start`, which may be off by
/// `slack` in ln p and e.
void check_extra_flux(const OrbitTable& table, const Source<double>& source,
                      const RoughStart& start, double slack);

/// A tube around the path from `start` to the plunge, for a single spin: `bands` with their
/// centres.
TableCoordinates tube_around(const OrbitTable& table, const Source<double>& source,
                             const RoughStart& start, const OffCircle<Band>& bands);

}  // namespace emri
