package trait

// A Quadratic describes a statistic that is a quadratic form. Each case has a vector z with an element for each
// stratum and contrast, whose mean is 0 for a consistent ensemble. With d the sum of z over an archive, and V the
// covariance that the test takes d to have, the statistic is Σ wᵢxᵢ² for x = V^(−½)·d. Its null is Σ wᵢ·χ²₁.
type Quadratic struct {
	// Contrasts each have a value for every rank. They are orthonormal in a flat histogram, and sum to 0.
	Contrasts [][]float64
	// Weights has w for each contrast, or is nil if all are 1.
	Weights []float64
	// Exchanged says that d and V come from the exchange test's sums. If not, z is the
	// contrasts of the case's rank in the place of its stratum, and V has the strata's cases on its diagonal.
	Exchanged bool
}

// Moments are sums over the cases of an archive, for a [Quadratic]. The matrices are stored row by row.
type Moments struct {
	// Sum is d, and Null is V.
	Sum, Null []float64
	// Excess is what a flaw adds to V, to make it the sum of z·zᵀ over all pairs of cases less than a lead time apart.
	Excess []float64
}

// NewMoments returns empty sums for a z of so many elements.
func NewMoments(size int) *Moments {
	return &Moments{make([]float64, size), make([]float64, size*size), make([]float64, size*size)}
}

// AddExcess takes the cases that one rank of a stratum has beyond those that a consistent ensemble expects.
func (m *Moments) AddExcess(q Quadratic, stratum, rank int, excess float64) {
	size, first := len(m.Sum), stratum*len(q.Contrasts)
	for i, one := range q.Contrasts {
		weighted, row := float64(excess*one[rank]), m.Excess[(first+i)*size+first:]
		m.Sum[first+i] += weighted
		for j, other := range q.Contrasts {
			row[j] += float64(weighted * other[rank])
		}
	}
}
