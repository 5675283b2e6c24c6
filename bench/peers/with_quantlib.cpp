// QuantLib's path generator: its own Heston process, and the other models as processes of ours.
// Usage: with_quantlib WORKLOAD PATHS STEPS
#include <ql/math/randomnumbers/rngtraits.hpp>
#include <ql/math/statistics/incrementalstatistics.hpp>
#include <ql/methods/montecarlo/multipathgenerator.hpp>
#include <ql/methods/montecarlo/pathgenerator.hpp>
#include <ql/processes/hestonprocess.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <chrono>
#include <cstdio>

using namespace QuantLib;

struct Gbm : StochasticProcess1D {
  Real x0() const override { return 100; }
  Real drift(Time, Real S) const override { return 0.05 * S; }
  Real diffusion(Time, Real S) const override { return 0.2 * S; }
  Real evolve(Time t, Real S, Time h, Real z) const override {
    return S + drift(t, S) * h + diffusion(t, S) * (std::sqrt(h) * z + 0.1 * h * (z * z - 1));
  }
};

struct Washboard : StochasticProcess1D {
  Real x0() const override { return 0; }
  Real drift(Time, Real x) const override { return 0.5 - std::sin(x) + std::exp(-x * x) * std::cos(3 * x); }
  Real diffusion(Time, Real x) const override { return 0.6 * std::exp(std::sin(2 * x) / 2); }
  Real evolve(Time t, Real x, Time h, Real z) const override {
    return x + drift(t, x) * h + diffusion(t, x) * std::sqrt(h) * z;
  }
};

struct Lorenz96 : StochasticProcess {
  static constexpr Size d = 40;
  Size size() const override { return d; }
  Array initialValues() const override {
    Array x(d);
    for (Size i = 0; i < d; i++) x[i] = 8 + std::sin(i);
    return x;
  }
  Array drift(Time, const Array& x) const override {
    Array a(d);
    for (Size i = 0; i < d; i++) a[i] = (x[(i + 1) % d] - x[(i + d - 2) % d]) * x[(i + d - 1) % d] - x[i] + 8;
    return a;
  }
  Matrix diffusion(Time, const Array&) const override { QL_FAIL("evolve does without the dense matrix"); }
  Array evolve(Time t, const Array& x, Time h, const Array& z) const override {
    Array next = drift(t, x);
    for (Size i = 0; i < d; i++) next[i] = x[i] + next[i] * h + 0.1 * x[i] * std::sqrt(h) * z[i];
    return next;
  }
};

ext::shared_ptr<StochasticProcess> heston() {
  auto flat = [](Rate rate) {
    return Handle<YieldTermStructure>(ext::make_shared<FlatForward>(0, NullCalendar(), rate, Actual365Fixed()));
  };
  Handle<Quote> spot(ext::make_shared<SimpleQuote>(100));
  return ext::make_shared<HestonProcess>(flat(0.01), flat(0.02), spot, 0.04, 4, 0.25, 1, -0.5, HestonProcess::FullTruncation);
}

template <template <class> class Generator, class Observable>
void report(ext::shared_ptr<StochasticProcess> process, Size paths, Size steps, Observable observable) {
  auto normals = PseudoRandom::make_sequence_generator(process->factors() * steps, 1);
  Generator<PseudoRandom::rsg_type> generator(process, TimeGrid(1, steps), normals, false);
  IncrementalStatistics statistics;
  auto began = std::chrono::steady_clock::now();
  for (Size path = 0; path < paths; path++) statistics.add(observable(generator.next().value));
  std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
  std::printf("{\"seconds\": %g, \"mean\": %.12g, \"stderr\": %g}\n", seconds.count(), statistics.mean(), statistics.errorEstimate());
}

int main(int, char** argv) {
  std::string workload = argv[1];
  Size paths = std::stoul(argv[2]), steps = std::stoul(argv[3]);
  auto call = [](Real r, Real S) { return std::exp(-r) * std::max(S - 100, 0.0); };
  if (workload == "gbm")
    report<PathGenerator>(ext::make_shared<Gbm>(), paths, steps, [&](const Path& p) { return call(0.05, p.back()); });
  if (workload == "washboard")
    report<PathGenerator>(ext::make_shared<Washboard>(), paths, steps, [](const Path& p) { return p.back(); });
  if (workload == "heston")
    report<MultiPathGenerator>(heston(), paths, steps, [&](const MultiPath& p) { return call(0.01, p[0].back()); });
  if (workload == "lorenz96")
    report<MultiPathGenerator>(ext::make_shared<Lorenz96>(), paths, steps, [](const MultiPath& p) {
      Real energy = 0;
      for (Size i = 0; i < Lorenz96::d; i++) energy += p[i].back() * p[i].back() / 80;
      return energy;
    });
}
