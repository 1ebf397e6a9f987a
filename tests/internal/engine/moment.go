package engine

// A moment gathers the mean of weighted values.
type moment struct {
	sum, weight float64
	// first is the first value watched, if any was seen, and varies says that another differs.
	first        float64
	seen, varies bool
}

// add takes so many values of one weight, given their sum.
func (m *moment) add(sum float64, count, weight int) {
	m.sum += float64(sum * float64(weight))
	m.weight += float64(count * weight)
}

// watch notes whether the values are all the same.
func (m *moment) watch(values []float64) {
	for i := 0; i < len(values) && !m.varies; i++ {
		if !m.seen {
			m.first, m.seen = values[i], true
		}
		m.varies = values[i] != m.first
	}
}

func (m *moment) merge(other moment) {
	m.sum, m.weight = m.sum+other.sum, m.weight+other.weight
	if other.seen {
		m.watch([]float64{other.first})
		m.varies = m.varies || other.varies
	}
}

// mean gives a constant back unrounded, so that as a cut it holds every case.
func (m moment) mean() float64 {
	if m.seen && !m.varies {
		return m.first
	}
	return m.sum / max(m.weight, 1)
}
