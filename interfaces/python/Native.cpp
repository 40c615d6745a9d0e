// twogrid.h for the package, which has already given each array its type, order and size. Buffers
// are used in place of NumPy's own interface, so that one build serves any version of NumPy.

#include <pybind11/pybind11.h>
#include <twogrid.h>

#include <chrono>
#include <stdexcept>
#include <string>

namespace {

namespace py = pybind11;

class Solver {
 public:
  Solver() {
    call([&] { return twogrid_create(&solver_, TWOGRID_SELF); });
    call([&] { return twogrid_set_stop_request(solver_, wasInterrupted, this); });
  }

  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  ~Solver() {
    PyThreadState* thread = PyEval_SaveThread();
    twogrid_destroy(solver_);
    PyEval_RestoreThread(thread);
  }

  // Calls a function of twogrid.h on this solver.
  template <class Function, class... Arguments>
  void with(Function function, Arguments... arguments) {
    call([&] { return function(solver_, arguments...); });
  }

  py::dict result() const {
    const twogrid_result& last = *twogrid_get_result(solver_);
    using py::literals::operator""_a;
    return py::dict("converged"_a = last.converged != 0, "iterations"_a = last.iterations,
                    "residual"_a = last.residual, "error_estimate"_a = last.error_estimate,
                    "setup_seconds"_a = last.setup_seconds, "solve_seconds"_a = last.solve_seconds,
                    "reason"_a = last.reason, "choice"_a = last.choice, "notes"_a = last.notes);
  }

 private:
  using Clock = std::chrono::steady_clock;

  // Every call lets go of the GIL, since it may wait for another thread's solve, which needs that.
  template <class Call>
  void call(const Call& work) {
    interrupted_ = false;
    const int status = [&] {
      const py::gil_scoped_release others;
      return work();
    }();
    if (interrupted_) throw py::error_already_set();
    if (status == TWOGRID_BAD_INPUT) throw py::value_error(twogrid_message());
    if (status == TWOGRID_FAILED) throw std::runtime_error(twogrid_message());
  }

  // Runs Python's signal handlers. Taking the GIL from a busy thread takes some milliseconds.
  static int wasInterrupted(void* context) {
    Solver& self = *static_cast<Solver*>(context);
    if (!self.interrupted_ && Clock::now() - self.lastAsked_ > std::chrono::milliseconds(100)) {
      const py::gil_scoped_acquire python;
      self.interrupted_ = PyErr_CheckSignals() != 0;
      self.lastAsked_ = Clock::now();
    }
    return self.interrupted_ ? 1 : 0;
  }

  twogrid_solver* solver_ = nullptr;
  bool interrupted_ = false;
  Clock::time_point lastAsked_ = Clock::now();
};

template <class Entry = void>
Entry* data(const py::buffer& array) {
  return static_cast<Entry*>(array.request().ptr);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  using Array = const py::buffer&;
  module.attr("VERSION") = TWOGRID_VERSION;
  module.attr("COMPLEX") = static_cast<int>(TWOGRID_COMPLEX);
  module.attr("INDEX_64") = static_cast<int>(TWOGRID_INDEX_64);
  py::class_<Solver>(module, "Solver")
      .def(py::init())
      .def("set_parameter",
           [](Solver& self, const std::string& name, const std::string& value) {
             self.with(twogrid_set_parameter, name.c_str(), value.c_str());
           })
      .def("set_matrix",
           [](Solver& self, int format, int64_t rows, Array starts, Array columns, Array values) {
             self.with(twogrid_set_matrix, format, rows, data(starts), data(columns), data(values));
           })
      .def("set_gradient",
           [](Solver& self, int format, int64_t rows, int64_t nodes, Array starts, Array columns,
              Array values) {
             self.with(twogrid_set_gradient, format, rows, nodes, data(starts), data(columns),
                       data<double>(values));
           })
      .def("set_coordinates",
           [](Solver& self, int64_t nodes, int dimensions, Array points) {
             self.with(twogrid_set_coordinates, nodes, dimensions, data<double>(points));
           })
      .def("set_fields",
           [](Solver& self, int64_t rows, Array fields) {
             self.with(twogrid_set_fields, rows, data<int>(fields));
           })
      .def("set_near_null_space",
           [](Solver& self, int count, Array vectors) {
             self.with(twogrid_set_near_null_space, count, data(vectors));
           })
      .def("solve", [](Solver& self, int count, Array b,
                       Array x) { self.with(twogrid_solve, count, data(b), data(x)); })
      .def("precondition",
           [](Solver& self, int count, Array b, Array x) {
             self.with(twogrid_precondition, count, data(b), data(x));
           })
      .def("result", &Solver::result);
}
