#include "program.hpp"

int main(int argc, char** argv) {
  emri::run_program(argc, argv, emri::Program::waveform, "emri_waveform",
                    "The inspiral of a spinning body, its waveform, and LISA's channels.");
}
