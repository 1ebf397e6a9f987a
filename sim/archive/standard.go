package archive

import "github.com/mcelab/mcelab/internal/vec"

// A StandardSource is a [Source] whose members are standard values z, which several sources share, each with
// its own shift and scale. Forming the members takes longer than most of what is then computed from them.
//
// Deprecated: It serves mcelab's own packages.
type StandardSource interface {
	// FillStandard is Fill for a reader that asks only for the verifications, the truth, any baseline,
	// [Block.Sorted], [Block.Mean] and [Block.Standard]. It may leave the members unset in Values.
	FillStandard(b *Block, index int)
}

// SetStandard says that the ordered members are z·ForecastSD + ForecastMean, until the next Reset.
//
// Deprecated: It serves mcelab's own packages.
func (b *Block) SetStandard(z Matrix) { b.standard, b.has.standard = z, true }

// Standard returns the ordered members as z·sd + mean, which in one rounding gives the bits of [Block.Sorted].
// It may use the scratch rows.
//
// Deprecated: It serves mcelab's own packages.
func (b *Block) Standard() (z Matrix, sd, mean []float64) {
	if b.has.standard {
		return b.standard, b.ForecastSD, b.ForecastMean
	}
	z, identity := b.Sorted(), b.Scratch(2)
	vec.Fill(identity.Row(0), 1)
	clear(identity.Row(1))
	return z, identity.Row(0), identity.Row(1)
}
