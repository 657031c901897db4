// Where a source starts, and on which mesh. A circle's start is the inverse of one quadrature, at
// any precision. Any other orbit needs a search, in double.
#pragma once

#include "inspiral/inspiral.hpp"
#include "inspiral/limits.hpp"
#include "inspiral/rough_path.hpp"
#include "tables/circle_curve.hpp"
#include "tables/orbit_curve.hpp"

namespace emri {

template <class R>
struct Start {
  Source<R> source;  // with r0 and e0
  RadialMesh<R> mesh;
  Inspiral<R> inspiral;  // from that start, or from further out on the same path
  double delay = 0;      // as in RoughStart
};

/// Finds r0 and e0, unless they are given, so that the observation ends at the final gap and at the
/// final eccentricity. The mesh has the table's precision however coarse the timeline: a Fisher
/// matrix amplifies its error by ρ.
template <class R>
Start<R> find_start(const CircleTable<R>& table, Source<R> source, const R& duration_seconds);
Start<double> find_start(const OrbitTable& table, Source<double> source, double duration_seconds);

/// Refuses a source whose spin, mass ratio or given start the table does not cover.
void check_coverage(const TableDomain<double>& domain, const Source<double>& source);
void check_coverage(const TableCoordinates& coordinates, const Source<double>& source);

/// Refuses a source that plunges in under `share` of the observation, that would start past the
/// model's limit on e₀, or whose extra flux does not hold all along its path. The table need only
/// be rough.
void check_start(const CircleTable<double>& table, Source<double> source, double duration_seconds,
                 double share);
void check_start(const OrbitTable& table, const RoughStart& start, const Source<double>& source,
                 double duration_seconds, double share);

}  // namespace emri
