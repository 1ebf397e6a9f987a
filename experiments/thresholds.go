package experiments

import (
	"errors"
	"slices"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
)

// eachScore replaces each score among the study's statistics and tests. It leaves the caller's slices alone.
func (s *Study) eachScore(replace func(statistic.Score) statistic.Score) {
	s.Statistics, s.Tests = slices.Clone(s.Statistics), slices.Clone(s.Tests)
	for i, one := range s.Statistics {
		if score, is := one.(statistic.Score); is {
			s.Statistics[i] = replace(score)
		}
	}
	for i, t := range s.Tests {
		if dm, is := t.(tests.DieboldMariano); is {
			score := replace(statistic.Score{Name: dm.Score, Threshold: dm.Threshold, Categories: dm.Categories})
			dm.Threshold, dm.Categories = score.Threshold, score.Categories
			s.Tests[i] = dm
		}
		swapped, _ := statistic.Swapped(t)
		if score, is := swapped.(statistic.Score); is {
			s.Tests[i] = statistic.Swap(replace(score))
		}
	}
}

// shareThresholds gives every score the study's threshold and categories, which are all that a stored study has.
func (s *Study) shareThresholds() {
	s.eachScore(func(score statistic.Score) statistic.Score {
		score.Threshold, score.Categories = s.Threshold, s.Categories
		return score
	})
}

// checkThresholds refuses a score whose own thresholds [Study.shareThresholds] would replace.
func (s Study) checkThresholds() (err error) {
	s.eachScore(func(score statistic.Score) statistic.Score {
		otherThreshold := score.Threshold != nil && (s.Threshold == nil || *score.Threshold != *s.Threshold)
		if otherThreshold || score.Categories != nil && !slices.Equal(score.Categories, s.Categories) {
			err = errors.New("a score has a threshold or categories of its own; set those of the study instead")
		}
		return score
	})
	return err
}

// unreadThresholds reports whether a threshold is given that no score reads, and the same of the categories.
func (s Study) unreadThresholds() (threshold, categories bool) {
	threshold, categories = s.Threshold != nil, s.Categories != nil
	s.eachScore(func(score statistic.Score) statistic.Score {
		one, other := scores.Reads(score.Name)
		threshold, categories = threshold && !one, categories && !other
		return score
	})
	return threshold, categories
}

// dropUnreadThresholds is for a command in which only swap: tests read them. They are no error there,
// since a program may put one study to several commands.
func (r *Run) dropUnreadThresholds() {
	s := &r.study
	threshold, categories := s.unreadThresholds()
	if threshold {
		s.Threshold = nil
		r.processNotes = append(r.processNotes,
			"the threshold is left out, as it is read only by tests like swap:brier")
	}
	if categories {
		s.Categories = nil
		r.processNotes = append(r.processNotes,
			"the categories are left out, as they are read only by tests like swap:rps")
	}
	s.shareThresholds()
}
