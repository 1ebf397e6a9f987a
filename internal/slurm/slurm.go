// Package slurm writes batch scripts and hands them to Slurm.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// CheckPath refuses what Slurm cannot take in the name of a log.
func CheckPath(path string) error {
	if strings.ContainsAny(path, "\\\n\r") {
		return fmt.Errorf("the path %q has a backslash or line break, which Slurm cannot keep; choose another", path)
	}
	return nil
}

// sbatch takes any unambiguous beginning of a long option, and short options without values in a bundle.
var (
	arrayOption = regexp.MustCompile(`^(-[HOQsvW]*a|--arr(ay?)?(=|$))`)
	quietOption = regexp.MustCompile(`^(-[HOsvW]*Q|--qu(i|ie|iet)?$)`)
)

// CheckOptions refuses the options of sbatch that would spoil a submission.
func CheckOptions(options []string) error {
	for _, option := range options {
		switch {
		case arrayOption.MatchString(option):
			return fmt.Errorf("the shards make the array, so sbatch cannot have %q; "+
				"give --shards, and limit the running tasks with scontrol update ArrayTaskThrottle", option)
		case quietOption.MatchString(option):
			return fmt.Errorf("with %q sbatch hides the job id, which the merge needs; leave it out", option)
		}
	}
	return nil
}

// Literal escapes a path for use in one of sbatch's file name patterns.
func Literal(path string) string { return strings.ReplaceAll(path, "%", "%%") }

// List writes ascending numbers as sbatch's --array takes them, like 1-3,7.
func List(numbers []int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if parts = append(parts, strconv.Itoa(numbers[first])); i > first {
			parts[len(parts)-1] += "-" + strconv.Itoa(numbers[i])
		}
	}
	return strings.Join(parts, ",")
}

// Check returns an error unless Slurm's commands are installed.
func Check() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("there is no sbatch on the PATH; submit from a login node of the cluster, or use run " +
			"--shard with another scheduler")
	}
	return nil
}

// Defaults for squeue and scancel would hide jobs, and a default array would multiply the merge.
// Inside another job, that one's number of CPUs would be handed down to the tasks.
var misleading = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_ARRAY_INX=|SLURM_CPUS_PER_TASK=)`)

func call(ctx context.Context, program string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &stderr
	cmd.Env = slices.DeleteFunc(cmd.Environ(), misleading.MatchString)
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		said, mend := strings.Join(strings.Fields(stderr.String()), " "), "mend that and submit again"
		if strings.Contains(said, "Invalid job array specification") {
			mend = "submit again with fewer shards than the cluster's MaxArraySize"
		}
		return "", fmt.Errorf("%s failed (%w): %s; %s", program, err, said, mend)
	}
	return string(out), nil
}

// With --parsable, sbatch's last line is the job's id, and then perhaps the cluster's name.
var submitted = regexp.MustCompile(`(\d+)(;\S+)?\s*$`)

// Submit runs sbatch, whose arguments must have --parsable, and returns the job's id.
func Submit(ctx context.Context, args []string) (string, error) {
	out, err := call(ctx, "sbatch", args...)
	if err != nil {
		return "", err
	}
	id := submitted.FindStringSubmatch(out)
	if id == nil {
		return "", fmt.Errorf("sbatch printed %q and no job id; leave out options such as --test-only and --quiet", out)
	}
	return id[1], nil
}

// ended has the states from which a job does not come back. By default squeue promises only three of the others, and
// not SUSPENDED.
var ended = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY",
	"PREEMPTED", "REVOKED", "TIMEOUT"}

// A Queue is the user's jobs of some names that have not ended.
type Queue struct {
	// Tasks has the id of its array for each task's index.
	Tasks map[int]string
	// Others has the ids of the jobs that are not arrays.
	Others []string
}

// Queued asks Slurm for the user's jobs with any of the names, which must have no commas.
func Queued(ctx context.Context, names ...string) (Queue, error) {
	out, err := call(ctx, "squeue", "--me", "--all", "--states=all", "--noheader", "--array",
		"--name="+strings.Join(names, ","), "--format=%F %K %T")
	q := Queue{Tasks: map[int]string{}}
	for line := range strings.Lines(out) {
		var job, index, state string
		_, unread := fmt.Sscan(line, &job, &index, &state)
		task, notTask := strconv.Atoi(index)
		switch {
		case unread != nil || slices.Contains(ended, state):
		case notTask == nil:
			q.Tasks[task] = job
		case index == "N/A":
			q.Others = append(q.Others, job)
		}
	}
	return q, err
}

// CancelPending cancels those of some jobs that have not started.
func CancelPending(ctx context.Context, ids []string) error {
	_, err := call(ctx, "scancel", append([]string{"--state=PENDING"}, ids...)...)
	return err
}
