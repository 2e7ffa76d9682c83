#ifndef PREFETCHD_PREDICTORS_GNN_MODEL_H_
#define PREFETCHD_PREDICTORS_GNN_MODEL_H_

#include "base/units.h"
#include "predictors/gnn/network.h"
#include "predictors/gnn/vocabulary.h"

namespace prefetchd {

// A network, and the deltas that its classes stand for.
struct DeltaModel {
  explicit DeltaModel(NetworkShape shape);
  static Bytes MemoryFor(NetworkShape shape);

  // For a new model. Takes over as many of the most frequent deltas of a model
  // of any shape as there are classes for, and trains on series of deltas that
  // are drawn from its predictions.
  void LearnFrom(DeltaModel& teacher);

  DeltaVocabulary vocabulary;
  GraphNetwork network;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_GNN_MODEL_H_
