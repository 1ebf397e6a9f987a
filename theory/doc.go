// Package theory gives exact results for ensemble verification: the law of the
// rank probabilities, the histograms that perfect and flawed ensembles show in
// each stratum, and the tail probabilities that the tests need.
//
// It draws no random numbers and shares no code with the simulator, so each
// checks the other. Where it has no exact answer it returns [ErrNotExact].
package theory
