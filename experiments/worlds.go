package experiments

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
)

// reading returns how to read files, with the columns that the criteria name.
func (s *Study) reading() files.Options {
	o := s.Read
	o.Keep, o.Pool, o.Python = nil, s.Pool || len(s.Preranks) > 0, cmp.Or(o.Python, s.Scripts.Python)
	for _, c := range s.Strata {
		if name, ok := strata.ColumnOf(c); ok && !slices.Contains(o.Keep, name) {
			o.Keep = append(o.Keep, name)
		}
	}
	return o
}

// loadWorlds reads the files of the worlds that resample one.
// Unless told otherwise, the first sets the ensemble's size.
func (r *Run) loadWorlds(ctx context.Context, membersGiven bool) error {
	s := &r.study
	for i, world := range s.Worlds {
		w, ok := world.(sim.Resampled)
		if !ok {
			continue
		}
		w, err := w.Load(ctx, s.reading())
		if err != nil {
			return err
		}
		if !membersGiven {
			s.Members, membersGiven = []int{s.shareOfMembers(w.Members())}, true
		}
		s.Worlds[i], r.digests = w, append(r.digests, w.Digest)
		r.fileNotes = append(r.fileNotes, notes.OfFile(w.Remarks)...)
		for _, flaw := range s.Flaws {
			r.fileNotes = append(r.fileNotes, notes.OfFile(w.Caveats(flaw))...)
		}
		if len(s.Preranks) == 0 {
			continue
		}
		// The grid says why a world has no fields.
		if fields, err := w.Fields(); err == nil {
			r.fileNotes = append(r.fileNotes, grid.NotePreranks(s.Preranks, fields, "")...)
		}
	}
	if len(r.digests) == 0 && s.readFlags() != nil {
		return errors.New("obs, ensemble, na and the like say how to read a file, and this study has none; " +
			"leave them out, or use a world like archive:mine.csv")
	}
	return nil
}

// readFlags returns the words of a shell command that say how to read the file of a world.
func (s *Study) readFlags() (words []string) {
	for _, f := range worldFileSettings {
		if text, _ := f.get(s); text != "" {
			words = append(words, "--"+f.Key, text)
		}
	}
	return words
}
