//go:build unix

package main

import (
	"fmt"
	"math"
	"time"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/vec"
)

// A workload is one study, which mcelab and its peers can run. R has no peer of a swap test.
type workload struct {
	name, peer, family string
	members, cases     int
	flags              string
	// replicates is for mcelab. The slower programs do a share of it.
	replicates int
	target     float64
}

const medianStep = "--strata median --tests step"

var workloads = []workload{
	{"A", "step", "normal", 13, 2000, medianStep, 50_000, 25},
	{"B", "step", "normal", 51, 2000, medianStep, 12_000, 20},
	{"C", "five", "normal", 51, 2000, "--strata mean,sd,median,iqr,range --tests pearson,step,exchange:2", 5000, 20},
	{"D, gamma:2", "step", "gamma:2", 13, 2000, medianStep, 12_000, 5},
	{"D, t:5", "step", "t:5", 13, 2000, medianStep, 12_000, 5},
	{"E", "short", "normal", 24, 50, "--tests pearson,cep", 100_000, 10},
	{"F", "swap", "normal", 13, 1000, "--strata median --tests swap:pearson", 600, 4},
}

// A program is one way to run a workload, with the nanoseconds that a case took in each round.
type program struct {
	name       string
	replicates int
	run        func(replicates int) timing
	nanos      []float64
	timing     // the last run
}

// measure runs a program once more, and notes the time of a unit of work, of which a replicate has so many.
func (p *program) measure(units float64) {
	p.timing = p.run(p.replicates)
	p.nanos = append(p.nanos, p.seconds*1e9/float64(p.replicates)/units)
}

func (w workload) allFlags() string {
	return fmt.Sprintf("--family %s --members %d --cases %d %s", w.family, w.members, w.cases, w.flags)
}

func (w workload) peerArgs() string {
	return fmt.Sprint(w.peer, " ", w.family, " ", w.members, " ", w.cases)
}

func (w workload) ours(name, build, debug string, replicates int) *program {
	return &program{name: name, replicates: replicates, run: func(n int) timing {
		return studyWith(build, []string{"GOMAXPROCS=1", "GODEBUG=" + debug},
			fmt.Sprint("calibrate ", w.allFlags(), " --engine members --workers 1 --replicates ", n))
	}}
}

func (w workload) theirs(name, interpreter, script string, replicates int) *program {
	return &program{name: name, replicates: replicates, run: func(n int) timing {
		return peer(interpreter, script, fmt.Sprint(w.peerArgs(), " ", n))
	}}
}

// drawing only makes the workload's random numbers, as the sampler does: K + 1 normals and two uniforms a case.
func (w workload) drawing() *program {
	return &program{name: "only drawing", replicates: w.replicates, run: func(n int) timing {
		var normals, uniforms vec.Matrix
		key, start := rng.NewKey("bench"), time.Now()
		for replicate := range n {
			for first := 0; first < w.cases; first += 256 {
				normals.Resize(w.members+1, min(256, w.cases-first))
				uniforms.Resize(2, normals.Cases())
				key.Sub(replicate).Sub(first).Normal(normals)
				key.Sub(replicate).Sub(first + 1).Uniform(uniforms)
			}
		}
		return timing{seconds: time.Since(start).Seconds()}
	}}
}

// agrees holds every rate against another program's, within 4.5 standard errors and the correction for continuity.
func (p *program) agrees(with *program) bool {
	if len(p.rejections) != len(with.rejections) {
		return false
	}
	n, m := float64(p.replicates), float64(with.replicates)
	for i, x := range p.rejections {
		pooled := (x + with.rejections[i]) / (n + m)
		if math.Abs(x/n-with.rejections[i]/m)-(1/n+1/m)/2 > 4.5*math.Sqrt(pooled*(1-pooled)*(1/n+1/m)) {
			return false
		}
	}
	return true
}

// speed interleaves all the programs, so that a change in the machine's load falls on all.
func speed() {
	all := make([][]*program, len(workloads))
	for i, w := range workloads {
		slow := w.replicates / 20
		if w.name == "E" {
			slow = w.replicates
		}
		all[i] = []*program{w.ours("mcelab", *mcelab, "", w.replicates), w.theirs("NumPy", *python, "peer.py", slow)}
		if w.name != "F" {
			all[i] = append(all[i], w.theirs("R", *rscript, "peer.R", slow/4))
		}
	}
	a := workloads[0]
	avx2, drawing := all[0][0], a.drawing()
	if vec.Active() == vec.AVX512 {
		avx2 = a.ours("mcelab, AVX2", *mcelab, "cpu.avx512f=off", a.replicates/2)
		all[0] = append(all[0], avx2)
	}
	portable := a.ours("portable", *mcelab+"-portable", "", a.replicates/12)
	guarded := a.ours("portable, baseline", *mcelab, "cpu.avx512f=off,cpu.avx2=off", a.replicates/12)
	all[0] = append(all[0], portable, guarded, drawing)
	for range rounds {
		for i, programs := range all {
			for _, p := range programs {
				p.measure(float64(workloads[i].cases))
			}
		}
	}
	for i, w := range workloads {
		lab, numpy, agree := all[i][0], all[i][1], true
		fmt.Printf("\n%s: K = %d, N = %d, %s; one core\n", w.name, w.members, w.cases, w.flags)
		for _, p := range all[i] {
			fmt.Printf("  %-18s %7.1f ns a case  %5.1f × NumPy", p.name, median(p.nanos), times(numpy, p))
			if p != drawing {
				agree = agree && p.agrees(lab)
				fmt.Printf("  last test rejects %.2f%%", 100*p.rejections[len(p.rejections)-1]/float64(p.replicates))
			}
			fmt.Println()
		}
		target(agree, "all rates agree")
		if lab != avx2 {
			target(times(numpy, lab) >= w.target, "at least %g × NumPy", w.target)
		}
		switch w.name {
		case "A":
			target(times(numpy, avx2) >= 12, "with AVX2 at least 12 × NumPy")
			target(min(times(numpy, portable), times(numpy, guarded)) >= 1, "portable Go no slower than NumPy")
			target(times(lab, drawing) <= 2, "at most twice the time of only drawing: %.2f", times(lab, drawing))
		case "C":
			target(times(lab, all[1][0]) <= 3, "at most 3 times the time of B: %.2f", times(lab, all[1][0]))
		}
	}
}
