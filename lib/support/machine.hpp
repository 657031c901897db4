// What the operating system says of memory, time and processes.
#pragma once

#include <string>

namespace emri {

/// The least of the physical memory and the limits of this process and its control group.
double memory_limit_bytes();
double peak_memory_bytes();
/// Such as "1.5 GiB".
std::string bytes_in_words(double bytes);

/// Names the processes whose numbers this one can look up: those of one boot of one node.
std::string process_space();
/// Whether the process with this number is certainly not running.
bool has_ended(int process);
/// The name of the program that started this one.
std::string parent_name();

/// A steady clock.
double seconds_now();
/// Such as "3 min 20 s".
std::string seconds_in_words(double seconds);

}  // namespace emri
