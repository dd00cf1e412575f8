/* The formulas of formulas.tsv as C loops. `exprc-bench columns` builds this with
   gcc -O3 -ffast-math and the C library's vector math: a ceiling that keeps no promise on bits. */
#include <math.h>
#include <stddef.h>

#define LOOP(name, formula)                                                          \
    void name(const double *const *columns, double *restrict out, size_t rows) {     \
        const double *xs = columns[0], *ys = columns[1];                             \
        const double *zs = columns[2], *ws = columns[3];                             \
        for (size_t row = 0; row < rows; row++) {                                    \
            double x = xs[row], y = ys[row], z = zs[row], w = ws[row];               \
            out[row] = formula;                                                      \
        }                                                                            \
    }

LOOP(axpy, 2*x + 3*y)
LOOP(shared, x*-y + x*-y)
LOOP(horner, ((((0.25*x + 0.75)*x - 1.5)*x - 2)*x + 0.5)*x + 1)
LOOP(distance, sqrt(x*x + y*y + z*z))
LOOP(rational, (x + y/z) * (w - x/y) / (1 + x*x))
LOOP(lennard_jones, 4*y*(pow(z/x, 12) - pow(z/x, 6)))
LOOP(logistic, 1 / (1 + exp(-x)))
LOOP(gaussian, exp(-pow(x - y, 2) / (2*z*z)) / (z*sqrt(2*M_PI)))
LOOP(entropy, -(x*log(x) + y*log(y)))
LOOP(wave, sin(3*x)*cos(2*y) + 0.5*sin(x*y))
LOOP(haversine, 12742*asin(sqrt(pow(sin((z - x)/2), 2) + cos(x)*cos(z)*pow(sin((w - y)/2), 2))))
LOOP(power_law, 1.5*pow(x, y) + pow(z, 2.5))
LOOP(gelu, 0.5*x*(1 + tanh(0.7978845608028654*(x + 0.044715*pow(x, 3)))))
LOOP(call_option, x*(1 + erf((log(x/y) + z*z*w/2) / (z*sqrt(2*w))))/2
                - y*(1 + erf((log(x/y) - z*z*w/2) / (z*sqrt(2*w))))/2)
