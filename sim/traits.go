package sim

import (
	"reflect"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
)

// A flaw states what is special about it through these optional interfaces, beside its type.
type (
	// A sizable flaw comes in sizes. scaled departs t times as far from a perfect ensemble.
	sizable interface{ scaled(t float64) Flaw }
	// A drifting flaw may change with a case's place in the archive.
	drifting interface{ drifts() bool }
	// A blurring flaw adds an error to the verification.
	blurring interface{ blurs() }
	// A movingMembers flaw needs σ only as a unit and μ only as a centre, so the members' own can stand for them.
	// isHarmless reports whether it has the size at which it changes nothing.
	movingMembers interface{ isHarmless() bool }
	// An inSigmas flaw adds a multiple of σ, its size. Its effect on the ranks grows as that size to some order:
	// 1 for a shift, and 2 for an error that is as often up as down.
	inSigmas interface {
		inSigmas() (size float64, order int)
	}
)

// A remembering world has cases that resemble those before them, over about so many cases.
type remembering interface{ correlationTime() float64 }

// builtIn reports whether a value's type is one of this package's. A user's type that embeds one
// inherits its methods but may behave otherwise, so it is not believed.
func builtIn(value any) bool {
	t := reflect.TypeOf(value)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.PkgPath() == reflect.TypeFor[None]().PkgPath()
}

// builtInFlaw reports whether every part of a flaw is built in.
func builtInFlaw(flaw Flaw) bool {
	return !slices.ContainsFunc(Parts(flaw), func(part Flaw) bool { return !builtIn(part) })
}

// withTrait returns the built-in parts of a flaw that implement the interface T.
func withTrait[T any](flaw Flaw) (found []T) {
	for _, part := range Parts(flaw) {
		if stated, ok := part.(T); ok && builtIn(part) {
			found = append(found, stated)
		}
	}
	return found
}

// Drifts reports whether a built-in flaw changes along the archive, so that the cases are not alike.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) Drifts() bool {
	return slices.ContainsFunc(withTrait[drifting](s.model.Flaw), drifting.drifts)
}

// VerifiesByFamily reports whether the verification is known to be μ + σz, with z from the model's family.
// It is not with ties, an error of observation, a real archive's values, or a world that is not consistent.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) VerifiesByFamily() bool {
	return s.plainWorld() && withTrait[blurring](s.model.Flaw) == nil
}

// plainWorld reports whether, without a flaw, members and verification alike are μ + σz with z from the family.
func (s *Sampler) plainWorld() bool { return s.fairWorld && !s.resampled() && !Tied(s.model.Family) }

func (s *Sampler) resampled() bool { return seq.Is[Resampled](s.model.World) }

// Stationary reports whether every long stretch of an archive is known to be like every other, apart from
// the seasons. That is not so under a drift, nor known of a user's world or flaw.
// The world forgets its past over about memory cases, which is 1 if they are independent.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) Stationary() (memory float64, ok bool) {
	if s.facts != nil || !builtIn(s.model.World) || s.Drifts() || !builtInFlaw(s.model.Flaw) {
		return 0, false
	}
	if w, remembers := s.model.World.(remembering); remembers {
		return w.correlationTime(), true
	}
	return 1, true
}
