// The schedule of an eccentric source: where it starts, its mesh and its timeline.
#pragma once

#include "inspiral/eccentric_inspiral.hpp"
#include "inspiral/rough_path.hpp"
#include "inspiral/schedule.hpp"

namespace emri {

/// Refuses a source whose spin, mass ratio or given start the table does not cover.
void check_coverage(const TableCoordinates& chart, const Source<double>& source);

/// Refuses a start past the model's limit on e₀, one that plunges in under `share` of the
/// observation, or one whose extra flux does not hold all along its path.
void check_start(const OrbitTable& table, const RoughStart& start, const Source<double>& source,
                 double duration_seconds, double share);

/// Finds r0 and e0, unless they are given, so that the observation ends at the final gap and at the
/// final eccentricity.
Schedule<double> schedule_inspiral(const OrbitTable& table, Source<double> source,
                                   double duration_seconds, Grading grading);

/// For a source whose r0 and e0 are given.
double longest_duration(const OrbitTable& table, const Source<double>& source);

/// ∂r0/∂t_end at fixed e0, per second.
double start_per_second(const OrbitTable& table, Source<double> source,
                        const RadialMesh<double>& mesh);

}  // namespace emri
