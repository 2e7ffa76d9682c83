#ifndef PREFETCHD_BACKING_LINE_FIT_H_
#define PREFETCHD_BACKING_LINE_FIT_H_

#include <initializer_list>

namespace prefetchd {

// The weighted sums that a least squares line through points (x, y) needs.
struct LineFit {
  void Add(double at, double value, double weight = 1) {
    n += weight;
    x += weight * at;
    y += weight * value;
    xx += weight * at * at;
    xy += weight * at * value;
    yy += weight * value * value;
  }

  // Call before each Add, to keep about the last `points`.
  void Fade(double points) {
    for (double* sum : {&n, &x, &y, &xx, &xy, &yy}) *sum *= 1 - 1 / points;
  }

  // These need n > 0. All but the last are sums of squares or products, not
  // divided by n.
  double Variance() const { return xx - x * x / n; }
  double Covariance() const { return xy - x * y / n; }
  double Residuals(double slope) const {
    return yy - y * y / n - slope * (2 * Covariance() - slope * Variance());
  }
  double Intercept(double slope) const { return (y - slope * x) / n; }

  double n = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  double yy = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_LINE_FIT_H_
