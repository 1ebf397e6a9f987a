package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/internal/slurm"
	"github.com/mcelab/mcelab/results"
)

const defaultShards = 10

var submitCommand = command{
	name: "submit", operand: "STUDY.toml", passes: true, summary: "run a study file on Slurm",
	about: "Sends Slurm a job array with a task for each shard, and a job that merges them once they have ended. " +
		"Submitting again sends only the shards that are neither done nor queued. Options after -- go to " +
		"sbatch. The result folder must be on a file system that the nodes share. With --dry-run it " +
		"prints the scripts.",
	example: "mcelab submit results/study.toml --shards 8 --dry-run -- --time=1:00:00",
	define: func(flags *pflag.FlagSet) action {
		s := new(submission)
		define(flags, "shards", "the number of shards; a folder keeps the one that it began with",
			fmt.Sprint(defaultShards), func(text string) (err error) {
				if s.shards, err = grammar.Count(text); err == nil && (s.shards < 1 || s.shards > experiments.MaxShards) {
					err = fmt.Errorf("there cannot be %d shards; give from 1 to %d", s.shards, experiments.MaxShards)
				}
				return err
			})
		read := defineOverrides(flags, "out", "dry-run", "fresh", "external")
		return func(ctx context.Context, c console, args []string) error {
			l, err := read(args[0])
			if err == nil {
				s.options = args[1:]
				err = s.prepare(ctx, c, l)
			}
			if s.run != nil {
				defer s.run.Close()
			}
			switch {
			case err != nil:
				return badFolder(err)
			case l.dryRun:
				return s.describe(ctx, c)
			}
			return s.send(ctx, c)
		}
	},
}

// A submission is a study on its way to Slurm.
type submission struct {
	run     *experiments.Run
	folder  string
	shards  int
	workers int
	output  output
	options []string
	status  experiments.Status
	program jobFile
}

func (s *submission) prepare(ctx context.Context, c console, l *launch) (err error) {
	if err := slurm.CheckOptions(s.options); err != nil {
		return err
	}
	if s.run, err = l.prepare(ctx, c); err != nil {
		return err
	}
	if err := s.run.CheckSaves(); err != nil {
		return err
	}
	if s.folder, err = filepath.Abs(l.folder(s.run)); err != nil {
		return err
	}
	if err := slurm.CheckPath(s.folder); err != nil {
		return err
	}
	if l.fresh && !l.dryRun {
		if err := s.discard(ctx); err != nil {
			return err
		}
	}
	if err := s.readStatus(ctx); err != nil {
		return err
	}
	s.workers, s.output = l.study.Workers, l.output
	if err := s.nameProgram(); err != nil || l.dryRun {
		return err
	}
	return slurm.Check()
}

// readStatus reads the folder, which also settles the number of shards if none was given.
func (s *submission) readStatus(ctx context.Context) (err error) {
	if s.status, err = s.run.Status(ctx, s.folder); err != nil {
		return err
	}
	s.shards = cmp.Or(s.shards, len(s.status.Shards), defaultShards)
	if len(s.status.Shards) != s.shards {
		s.status.Shards = slices.Repeat([]experiments.State{experiments.Missing}, s.shards)
	}
	return nil
}

// discard empties the folder of its work, unless a job that is still queued would go on with it.
func (s *submission) discard(ctx context.Context) error {
	if err := slurm.Check(); err != nil {
		return err
	}
	queue, err := queuedJobs(ctx, s.folder)
	if err != nil {
		return err
	}
	if len(queue.Tasks)+len(queue.Others) > 0 {
		return fmt.Errorf("the queue still has jobs for %q; cancel them, or wait for them, before --fresh", s.folder)
	}
	return s.run.Discard(ctx, s.folder)
}

func (s *submission) path(name string) string { return filepath.Join(s.folder, "slurm", name) }

// jobName is the same for the same folder by any path, so that its tasks can be found in the queue.
func jobName(folder string) string { return pathName(withoutLinks(folder)) }

func pathName(path string) string { return fmt.Sprintf("mcelab-%.5x", sha256.Sum256([]byte(path))) }

// withoutLinks resolves the symbolic links of an absolute path, whose end need not exist yet.
func withoutLinks(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	switch {
	case err == nil:
		return resolved
	case filepath.Dir(path) == path:
		return path
	}
	return filepath.Join(withoutLinks(filepath.Dir(path)), filepath.Base(path))
}

const mergeSuffix = "-merge"

// queuedJobs returns a folder's shards as the queue's Tasks, and its merges as the Others.
// Earlier versions named the jobs after the path as it was given.
func queuedJobs(ctx context.Context, folder string) (slurm.Queue, error) {
	name, earlier := jobName(folder), pathName(folder)
	return slurm.Queued(ctx, name, name+mergeSuffix, earlier, earlier+mergeSuffix)
}

// A jobFile is a batch script or the program, with its name in the folder slurm.
type jobFile struct {
	name    string
	content []byte
}

// The jobs run a copy of this program, so that they survive its being rebuilt, or removed by go run.
func (s *submission) scripts() []jobFile {
	program, flags := shell.Quote(s.path(s.program.name)), ""
	if s.workers > 0 {
		flags = fmt.Sprint(" --workers ", s.workers)
	}
	if external := s.run.ExternalFlags(); external != "" {
		flags += " \\\n  " + external
	}
	// This sets the default workers, of which a task uses those that fit its memory. Too many --workers it would
	// refuse.
	const cpus = `export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"`
	const shard = "#!/bin/sh\n%s\nexec %s run %s \\\n  --out %s \\\n  --shard \"$SLURM_ARRAY_TASK_ID/%d\"%s\n"
	study, folder := shell.Quote(filepath.Join(s.folder, results.StudyFile)), shell.Quote(s.folder)
	mergeWords := shell.Quote(append([]string{s.folder}, s.output.words()...)...)
	// The merge reads the archive again, and has no flag to name the Python for NetCDF.
	python := ""
	if given := s.run.Study().Scripts.Python; given != "" {
		python = "export MCELAB_PYTHON=" + shell.Quote(given) + "\n"
	}
	return []jobFile{
		{"shard.sh", fmt.Appendf(nil, shard, cpus, program, study, folder, s.shards, flags)},
		{"merge.sh", fmt.Appendf(nil, "#!/bin/sh\n%sexec %s merge %s\n", python, program, mergeWords)},
	}
}

// sbatch returns the arguments for one script. The user's options may change those before them, and not those after.
func (s *submission) sbatch(name, log, script string, fixed ...string) []string {
	defaults := []string{"--job-name=" + name, "--output=" + slurm.Literal(s.path("")) + "/" + log,
		"--open-mode=append", "--requeue"}
	return slices.Concat(defaults, s.options, fixed, []string{"--parsable", s.path(script)})
}

func (s *submission) arrayArgs(shards []int) []string {
	return s.sbatch(jobName(s.folder), "shard-%a.log", "shard.sh", "--array="+slurm.List(shards))
}

// The merge waits for the arrays to end in any way. If a shard has failed, its log then names it.
func (s *submission) mergeArgs(arrays []string) []string {
	var wait []string
	if len(arrays) > 0 {
		wait = []string{"--dependency=afterany:" + strings.Join(arrays, ":")}
	}
	return s.sbatch(jobName(s.folder)+mergeSuffix, "merge.log", "merge.sh", wait...)
}

func (s *submission) describe(ctx context.Context, c console) error {
	var (
		p      page
		arrays []string
	)
	for _, script := range s.scripts() {
		p.line("# %s\n%s", s.path(script.name), script.content)
	}
	if shards := s.status.In(undoneStates...); len(shards) > 0 {
		p.line("sbatch %s", shell.Quote(s.arrayArgs(shards)...))
		arrays = []string{"JOB"}
	}
	p.line("sbatch %s\n", shell.Quote(s.mergeArgs(arrays)...))
	return cmp.Or(c.print(p.String()), describeWorkload(ctx, c, s.run, s.shards))
}

// errFinished ends a submission that finds nothing left to do.
var errFinished = errors.New("the study is finished")

// lacking returns the queue, and the shards that are neither done nor in it. It reads the folder after the queue,
// since a job saves its work before it leaves the queue: otherwise one that ended between would be in neither.
func (s *submission) lacking(ctx context.Context, c console) (queue slurm.Queue, shards []int, err error) {
	if queue, err = queuedJobs(ctx, s.folder); err != nil {
		return queue, nil, err
	}
	if err := s.readStatus(ctx); err != nil {
		return queue, nil, badFolder(err)
	}
	if s.status.Finished {
		return queue, nil, errFinished
	}
	if len(queue.Tasks) > 0 {
		c.tell("note: shards " + slurm.List(slices.Sorted(maps.Keys(queue.Tasks))) + " are queued or running already")
	}
	return queue, seq.Filter(s.status.In(undoneStates...), func(i int) bool { return queue.Tasks[i] == "" }), nil
}

func (s *submission) send(ctx context.Context, c console) error {
	var (
		queue       slurm.Queue
		shards      []int
		array       string
		err, unsent error
	)
	if !s.status.Finished {
		// The split waits for any merge, so only within it is it known what is left to send.
		err = s.run.SplitContext(ctx, s.folder, s.shards, func() error {
			if queue, shards, unsent = s.lacking(ctx, c); unsent == nil {
				array, unsent = s.sendArray(ctx, shards)
			}
			return unsent
		})
	}
	switch {
	case s.status.Finished:
		return c.print("The study is finished, and its tables are in " + s.folder + "\n")
	case err != nil && array == "":
		return cmp.Or(unsent, badFolder(err))
	}
	// Once the array is sent, so is its merge, whatever else fails.
	arrays := slices.Compact(slices.Sorted(maps.Values(queue.Tasks)))
	if array != "" {
		arrays = append(arrays, array)
		err = cmp.Or(err, c.print(fmt.Sprintf("Job %s runs shards %s of %d.\n", array, slurm.List(shards), s.shards)))
	}
	merge, unsent := s.sendMerge(ctx, c, arrays, array != "", queue.Others)
	if unsent != nil {
		return unsent
	}
	follow := shell.Quote("mcelab", "status", s.folder)
	return cmp.Or(err, c.print(fmt.Sprintf("Job %s merges the shards. Follow it with: %s\n", merge, follow)))
}

// sendArray returns the id of the job that runs some shards, or "" if there are none.
func (s *submission) sendArray(ctx context.Context, shards []int) (string, error) {
	err := s.writeFiles()
	if err != nil {
		return "", fmt.Errorf("cannot write to %q: %w; %s, and submit again",
			s.path(""), atomicfile.Cause(err), atomicfile.Mend(err))
	}
	if len(shards) == 0 {
		return "", nil
	}
	return slurm.Submit(ctx, s.arrayArgs(shards))
}

// sendMerge returns the id of the one job that merges. A queued one serves, unless there is a new array to wait for.
func (s *submission) sendMerge(
	ctx context.Context, c console, arrays []string, newArray bool, queued []string,
) (string, error) {
	if len(queued) > 0 && !newArray {
		c.tell("note: the merge is queued or running already; to change its options, cancel it and submit again")
		return queued[0], nil
	}
	if len(queued) > 0 && slurm.CancelPending(ctx, queued) != nil {
		c.tell("note: scancel failed on the earlier merge, job " + strings.Join(queued, ", ") + ", which is not needed")
	}
	return slurm.Submit(ctx, s.mergeArgs(arrays))
}

// nameProgram reads this program, and names its copy. Running tasks have an
// earlier copy mapped, and on NFS they would crash if another build took its name.
func (s *submission) nameProgram() error {
	path, err := os.Executable()
	if err == nil {
		s.program.content, err = os.ReadFile(path)
	}
	if err != nil {
		return fmt.Errorf("cannot read this program to copy it for the jobs: %w; install it again", err)
	}
	s.program.name = "mcelab"
	held, err := os.ReadFile(s.path(s.program.name))
	if !errors.Is(err, fs.ErrNotExist) && !bytes.Equal(held, s.program.content) {
		s.program.name = fmt.Sprintf("%.5x/mcelab", sha256.Sum256(s.program.content))
	}
	return nil
}

func (s *submission) writeFiles() error {
	err := os.MkdirAll(filepath.Dir(s.path(s.program.name)), 0o777)
	for _, file := range append(s.scripts(), s.program) {
		if err == nil {
			err = atomicfile.Ensure(s.path(file.name), file.content, 0o777)
		}
	}
	return err
}
