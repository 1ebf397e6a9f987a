package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive/files"
)

// Caveats says how far a flaw is weaker in a loaded world than it would be if each case's true σ were known.
// A caveat is a warning if a plan would be over a tenth too long.
//
// A row's standard deviation s stands for σ, and comes from the very values that are ranked. For normal values, s is
// independent of their pattern once they are standardised. A flaw of size Eσ therefore acts on that pattern as one of
// size E·σ/s, and moves the ranks' frequencies E[(σ/s)ᵖ] times as far as one of size Es, if it is small and acts in
// the order p. The cases that a test needs go as the inverse square of that distance. Enlarging the flaw would mend
// the ranks but spoil the scores, since s² is unbiased.
func (w Resampled) Caveats(flaw Flaw) (said []files.Note) {
	if w.ensembles == nil {
		return nil
	}
	values := len(w.rows[0])
	for order, kinds := range []string{1: "bias, drift and regime-bias", 2: "noise, obs-error and dress"} {
		if !slices.ContainsFunc(withTrait[inSigmas](flaw), func(part inSigmas) bool {
			size, own := part.inSigmas()
			return size != 0 && own == order
		}) {
			continue
		}
		weaker := inverseMoment(values-1, order)
		effect := "far more cases than with the true one; use a simulated world"
		if !math.IsInf(weaker, 1) {
			effect = fmt.Sprintf("about %.2f times the cases, or %.2f times the flaw, that it would with the true one "+
				"(for normal members and a small flaw)", weaker*weaker, math.Pow(weaker, 1/float64(order)))
		}
		said = append(said, files.Note{Kind: "weakened-flaw", Warning: weaker*weaker > 1.1, Text: fmt.Sprintf(
			"in %v, %s are measured in the standard deviation of a row's %d members, so a test of ranks needs %s",
			w, kinds, values, effect)})
	}
	return said
}

// inverseMoment returns E[(σ/s)ᵖ] = (ν/2)^(p/2)·Γ((ν − p)/2)/Γ(ν/2), where νs²/σ² is χ² on ν degrees of freedom.
func inverseMoment(dof, p int) float64 {
	if dof <= p {
		return math.Inf(1)
	}
	half, power := float64(dof)/2, float64(p)/2
	top, _ := math.Lgamma(half - power)
	bottom, _ := math.Lgamma(half)
	return math.Pow(half, power) * math.Exp(top-bottom)
}
