// emrispin._core: the public C++ API, as it is. The package around it makes it Pythonic.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "emrispin/likelihood_state.hpp"
#include "jobs/input/symbols.hpp"

namespace py = pybind11;

namespace {

/// Runs a long call without the GIL, and takes it now and then to look for Ctrl-C.
template <class Call>
auto interruptible(Call call) {
  using Clock = std::chrono::steady_clock;
  bool raised = false;
  Clock::time_point next_look;
  const emri::Interrupt interrupt = [&] {
    if (raised || Clock::now() < next_look) return raised;
    next_look = Clock::now() + std::chrono::milliseconds(50);
    const py::gil_scoped_acquire held;
    return raised = PyErr_CheckSignals() != 0;
  };
  try {
    const py::gil_scoped_release released;
    return call(interrupt);
  } catch (const std::exception&) {
    if (raised) throw py::error_already_set();
    throw;
  }
}

template <auto Program>
emri::Result run(const emri::Arguments& arguments) {
  return interruptible(
      [&](const emri::Interrupt& interrupt) { return Program(arguments, interrupt); });
}

py::array_t<double> numbers(const emri::Result& result, const std::string& dataset) {
  return py::array_t<double>(result.shape(dataset), result.numbers(dataset).data());
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_exception<emri::BadInput>(module, "BadInput", PyExc_ValueError);
  py::register_exception<emri::Inaccurate>(module, "Inaccurate", PyExc_ArithmeticError);
  py::register_exception<emri::Stopped>(module, "Stopped", PyExc_RuntimeError);
  using Released = py::call_guard<py::gil_scoped_release>;

  py::class_<emri::Result>(module, "Result")
      .def(py::init<std::string>())
      .def("attributes", &emri::Result::attributes)
      .def("datasets", &emri::Result::datasets)
      .def("shape", &emri::Result::shape)
      .def("is_text", &emri::Result::is_text)
      .def("numbers", numbers)
      .def("texts", &emri::Result::texts)
      .def("json", &emri::Result::json, Released())
      .def("table", &emri::Result::table, Released());

  py::class_<emri::Likelihood>(module, "Likelihood")
      .def(py::init([](const emri::Arguments& arguments) {
        return interruptible([&](const emri::Interrupt& interrupt) {
          return emri::Likelihood(arguments, interrupt);
        });
      }))
      .def("state",
           [](const emri::Likelihood& likelihood) {
             const std::string_view state = emri::LikelihoodAccess::state(likelihood);
             return py::bytes(state.data(), state.size());
           })
      .def_static("restored",
                  [](const py::bytes& state) {
                    return emri::LikelihoodAccess::restored(std::string(state));
                  })
      .def_static("build", emri::LikelihoodAccess::build)
      .def("parameters", &emri::Likelihood::parameters)
      .def("truth", &emri::Likelihood::truth)
      .def("__call__", &emri::Likelihood::operator(), Released());

  module.def("flux", run<emri::flux>);
  module.def("waveform", run<emri::waveform>);
  module.def("fisher", run<emri::fisher>);
  module.def("parameter_symbols", emri::parameter_symbols);
  module.def("version", emri::library_version);
}
