// What a waveform's file holds for pictures: its voices, the noise, and the separatrix.
#pragma once

#include "jobs/waveform/task.hpp"
#include "store/result_file.hpp"

namespace emri {

/// Each voice's SNR and characteristic strain f |z|/√|ḟ|, and the noise that it is to be laid over.
template <class R>
void write_spectrum(ResultWriter& file, const SlowWaveform<R>& waveform);

void write_separatrix(ResultWriter& file, double spin, const OffCircle<double>& last);

}  // namespace emri
