#ifndef PREFETCHD_PREDICTORS_FACTORY_H_
#define PREFETCHD_PREDICTORS_FACTORY_H_

#include <functional>
#include <memory>

#include "base/option_reader.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Makes a predictor that may use up to `memory`. Each kind of predictor makes
// its factory from an OptionReader.
using PredictorFactory =
    std::function<std::unique_ptr<Predictor>(Bytes memory)>;

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_FACTORY_H_
