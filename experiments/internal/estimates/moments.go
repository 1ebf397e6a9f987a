package estimates

import (
	"math"
	"math/big"
	"slices"
)

// exactBits is a precision at which no arithmetic here rounds. Floats span 2098 binary places,
// so their fourth powers span 8392, and the counts of up to 10⁹ replicates add 150 at the most.
const exactBits = 9000

// roundedBits is the precision of the few divisions and roots at the end.
const roundedBits = 128

// PowerSums has Σx, Σx², Σx³ and Σx⁴ without any rounding. So they add up to the same in any order,
// and moments about any centre lose nothing to cancellation, however far from 0 the values lie.
type PowerSums struct {
	Count int64
	// Sums is empty until there is a value.
	Sums []*big.Float

	// These are working storage, as package big allocates when a result shares it with an operand.
	value, spare *big.Float
	powers       [2]*big.Float
}

func exactly(x float64) *big.Float { return new(big.Float).SetPrec(exactBits).SetFloat64(x) }

func (p *PowerSums) start() {
	if p.spare == nil {
		p.value, p.spare, p.powers = exactly(0), exactly(0), [2]*big.Float{exactly(0), exactly(0)}
	}
	for len(p.Sums) < 4 {
		p.Sums = append(p.Sums, exactly(0))
	}
}

// addTerm adds to the sum of the powers k + 1.
func (p *PowerSums) addTerm(k int, term *big.Float) {
	p.Sums[k], p.spare = p.spare.Add(p.Sums[k], term), p.Sums[k]
}

// add takes in a finite value.
func (p *PowerSums) add(x float64) {
	p.start()
	p.Count++
	power := p.value.SetFloat64(x)
	p.addTerm(0, power)
	for k := 1; k < len(p.Sums); k++ {
		power = p.powers[k%2].Mul(power, p.value)
		p.addTerm(k, power)
	}
}

func (p *PowerSums) merge(other *PowerSums) {
	p.start()
	p.Count += other.Count
	for k, sum := range other.Sums {
		p.addTerm(k, sum)
	}
}

func (p *PowerSums) reset() {
	p.Count = 0
	for _, sum := range p.Sums {
		sum.SetFloat64(0)
	}
}

// possible reports whether saved sums could be those of floats.
func (p *PowerSums) possible() bool {
	wild := func(sum *big.Float) bool {
		return sum == nil || sum.IsInf() || sum.Prec() != exactBits ||
			max(sum.MantExp(nil), -sum.MantExp(nil)) > exactBits
	}
	return p.Count >= 0 && (len(p.Sums) == 4 || len(p.Sums) == 0 && p.Count == 0) && !slices.ContainsFunc(p.Sums, wild)
}

// about returns Σ(a·x − c)ᵏ, exactly, by the binomial theorem in Horner's form.
func (p *PowerSums) about(a, c *big.Float, k int) *big.Float {
	total, factor, binomial := exactly(float64(p.Count)), exactly(1), 1
	for j := 1; j <= k; j++ {
		binomial = binomial * (k - j + 1) / j
		factor.Mul(factor, a)
		total.Sub(product(exactly(float64(binomial)), product(factor, p.Sums[j-1])), total.Mul(total, c))
	}
	return total
}

func product(a, b *big.Float) *big.Float { return exactly(0).Mul(a, b) }

func ratio(a, b *big.Float) *big.Float { return new(big.Float).SetPrec(roundedBits).Quo(a, b) }

func rounded(x *big.Float) float64 {
	f, _ := x.Float64() // beyond the range of floats it is infinite, which the tables leave empty
	return f + 0
}

// meanAbout returns the mean of x − c. There must be a value.
func (p *PowerSums) meanAbout(c float64) float64 {
	return rounded(ratio(p.about(exactly(1), exactly(c), 1), exactly(float64(p.Count))))
}

// shapeAbout returns the root mean square of x − c/a, and its mean fourth power over that of the root mean square.
// The latter is 1 if the former is 0. Neither overflows unless the result itself does.
func (p *PowerSums) shapeAbout(a, c *big.Float) (rms, kurtosis float64) {
	n, second := exactly(float64(p.Count)), p.about(a, c, 2)
	if second.Sign() <= 0 {
		return 0, 1
	}
	square := ratio(second, product(n, product(a, a)))
	return rounded(square.Sqrt(square)), rounded(ratio(product(n, p.about(a, c, 4)), product(second, second)))
}

// deviation returns the standard deviation s, with the divisor R − 1, and its standard error. That is the root
// of (m₄ − s⁴(R − 3)/(R − 1))/R, over 2s, which for normal values is s/√(2(R − 1)). There must be two values.
func (p *PowerSums) deviation() (sd, se float64) {
	r := float64(p.Count)
	rms, kurtosis := p.shapeAbout(exactly(r), p.Sums[0])
	shrink := (r - 1) / r
	sd = rms / math.Sqrt(shrink)
	return sd, sd / 2 * math.Sqrt(max(kurtosis*shrink*shrink-(r-3)/(r-1), 0)/r)
}

// rootMeanSquare returns that of x − c, and its standard error: that of a mean
// of squares, over twice the root. The error is not a number if there is only one value.
func (p *PowerSums) rootMeanSquare(c float64) (rms, se float64) {
	rms, kurtosis := p.shapeAbout(exactly(1), exactly(c))
	return rms, rms / 2 * math.Sqrt(max(kurtosis-1, 0)/float64(p.Count-1))
}
