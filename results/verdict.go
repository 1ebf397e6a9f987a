package results

import "github.com/mcelab/mcelab/internal/binomial"

// A RateVerdict says what a rejection rate shows. It is one of the constants below,
// followed by ", not valid" if the test is not valid in the cell. Compare it with [RateVerdict.Is].
type RateVerdict string

// The verdicts on a rate.
const (
	// RateHolds means that the size is not shown to differ from the level, and is shown to be below twice the level.
	RateHolds RateVerdict = "size holds"
	// RateTooHigh and RateLow mean that a test of the right size gives so extreme a rate at most 135 times in 100,000.
	RateTooHigh RateVerdict = "size TOO HIGH"
	RateLow     RateVerdict = "size low"
	// RateIsPower means that the ensemble is flawed, so that there is no size to judge.
	RateIsPower RateVerdict = "power"
	// RateNeither means that the world draws its own verification, and does not say whether it is consistent.
	RateNeither RateVerdict = "neither size nor power"
	// RateTooFew means that the size could be twice the level, for all that the replicates show.
	RateTooFew RateVerdict = "too few replicates to tell"
	// RateUndefined means that over a tenth of the replicates have no p-value, and RateNoAnswer that none has.
	RateUndefined RateVerdict = "too many undefined to tell"
	RateNoAnswer  RateVerdict = "NO ANSWER"

	notValid RateVerdict = ", not valid"
)

// Is reports whether the verdict is one of the constants, whether or not the test is valid.
func (v RateVerdict) Is(constant RateVerdict) bool { return v == constant || v == constant+notValid }

// Judge returns the row's verdict: the stored one, or for a row that has none, the one that its counts give.
// The counts cannot show [RateNeither], so a row must have that beforehand; Judge adds whether it is valid.
func (r Rate) Judge() RateVerdict {
	switch {
	case r.Verdict != "" && r.Verdict != RateNeither:
		return r.Verdict
	case r.Rate == nil && r.Verdict == "":
		return RateNoAnswer
	case r.Valid != nil && !*r.Valid:
		return r.judgeCounts() + notValid
	}
	return r.judgeCounts()
}

func (r Rate) judgeCounts() RateVerdict {
	side := 0
	if r.Consistent {
		side = binomial.CompareSize(r.Rejections, r.Replicates-r.Undefined, r.Alpha)
	}
	switch {
	case r.Verdict == RateNeither:
		return RateNeither
	case side > 0:
		return RateTooHigh
	case !r.Answered():
		return RateUndefined
	case !r.Consistent:
		return RateIsPower
	case side < 0:
		return RateLow
	case r.RateHigh != nil && *r.RateHigh > 2*r.Alpha:
		return RateTooFew
	}
	return RateHolds
}
