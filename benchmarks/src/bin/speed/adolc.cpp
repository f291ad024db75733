// The workloads with index loops for ADOL-C, which records each on a tape in memory and replays that.

#include <adolc/adolc.h>

#include <vector>

namespace {

using Numbers = std::vector<adouble>;
constexpr short TAPE = 1;

Numbers explosion(const Numbers& all) {
    const size_t n = all.size() - 2;
    const adouble weight = all[n] * (4.0 / ((n + 1.0) * (n + 1.0)) / 12.0);
    Numbers f(n);
    for (size_t i = 0; i < n; ++i) f[i] = 0.0;
    f[0] = f[n - 1] = weight;
    for (size_t i = 0; i < n; ++i) {
        const adouble heat = weight * exp(all[i] / (1.0 + all[n + 1] * all[i]));
        f[i] += 10.0 * heat - 2.0 * all[i];
        if (i > 0) f[i - 1] += all[i] + heat;
        if (i + 1 < n) f[i + 1] += all[i] + heat;
    }
    return f;
}

Numbers rosenbrock(const Numbers& x) {
    adouble sum = 0.0;
    for (size_t i = 1; i < x.size(); ++i) {
        const adouble valley = x[i] - x[i - 1] * x[i - 1], slope = 1.0 - x[i - 1];
        sum += 100.0 * valley * valley + slope * slope;
    }
    return {sum};
}

Numbers lennard_jones(const Numbers& x) {
    adouble energy = 0.0;
    for (size_t i = 0; i < x.size(); i += 3) {
        for (size_t j = i + 3; j < x.size(); j += 3) {
            const adouble dx = x[i] - x[j], dy = x[i + 1] - x[j + 1], dz = x[i + 2] - x[j + 2];
            const adouble inverse = 1.0 / (dx * dx + dy * dy + dz * dz), sixth = inverse * inverse * inverse;
            energy += 4.0 * (sixth * sixth - sixth);
        }
    }
    return {energy};
}

Numbers heat(Numbers u, size_t steps) {
    for (size_t step = 0; step < steps; ++step) {
        for (size_t i = 1; i + 1 < u.size(); ++i) u[i] += 0.1 * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
    }
    adouble sum = 0.0;
    for (const adouble& cell : u) sum += cell * cell;
    return {sum};
}

}  // namespace

extern "C" {

// Records workload number `job` at `x`. No buffer of `room` items overflows, so nothing goes to a file.
void adolc_record(int job, const double* x, size_t n, size_t steps, unsigned room) {
    trace_on(TAPE, 0, room, 3 * room, room, 2 * room);
    {
        Numbers inputs(n);
        for (size_t j = 0; j < n; ++j) inputs[j] <<= x[j];
        Numbers outputs = job == 0 ? explosion(inputs) : job == 1 ? rosenbrock(inputs) : job == 2 ? lennard_jones(inputs) : heat(inputs, steps);
        double value;
        for (adouble& output : outputs) output >>= value;
    }
    trace_off();
}

// The bytes of the tape that are in use.
size_t adolc_bytes() {
    size_t counts[STAT_SIZE];
    tapestats(TAPE, counts);
    return counts[NUM_OPERATIONS] + counts[NUM_LOCATIONS] * sizeof(locint) + (counts[NUM_VALUES] + counts[TAY_STACK_SIZE]) * sizeof(double);
}

void adolc_tangent(int m, int n, const double* x, const double* v, double* product) {
    jac_vec(TAPE, m, n, const_cast<double*>(x), const_cast<double*>(v), product);
}

void adolc_adjoint(int m, int n, const double* x, const double* u, double* product) {
    vec_jac(TAPE, m, n, 0, const_cast<double*>(x), const_cast<double*>(u), product);
}
}
