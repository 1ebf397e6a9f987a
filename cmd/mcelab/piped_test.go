package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// piped is an external test that speaks the protocol as the manual gives it. It is Pearson's
// test, and misbehaves as its argument says on the archives whose first verification is above 2.
func piped() {
	say := func(format string, args ...any) {
		fmt.Printf("\n%s %s\n", os.Getenv("MCELAB_MARK"), fmt.Sprintf(format, args...))
	}
	note := func(pid int) {
		if log, err := os.OpenFile("pids", os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600); err == nil {
			_, _ = fmt.Fprintln(log, pid)
		}
	}
	mode, in := os.Args[1], bufio.NewReader(os.Stdin)
	if note(os.Getpid()); mode == "unloadable" {
		fmt.Println("no such package")
		os.Exit(3)
	}
	say("ready %s", os.Getenv("MCELAB_PROTOCOL"))
	for calls := 1; ; calls++ {
		var head struct{ N, K, G, Seed int32 }
		if binary.Read(in, binary.LittleEndian, &head) != nil {
			return
		}
		n, k := int(head.N), int(head.K)
		values, strata := make([]float64, n*(k+1)), make([]int32, n)
		if binary.Read(in, binary.LittleEndian, values) != nil || binary.Read(in, binary.LittleEndian, strata) != nil {
			os.Exit(4)
		}
		p := pipedPearson(values, strata, k, int(head.G))
		fmt.Print("p 0.5\n\x00 no line end")
		switch odd := values[0] > 2; {
		case mode == "several":
			say("p chi=%v seed=%v", p, float64(head.Seed)/(1<<31))
		case mode == "counting":
			say("p %v", 1/float64(calls))
		case mode == "unseeded":
			say("p %v", 1/float64(os.Getpid()))
		case mode == "loading":
			loaded, _ := os.ReadFile("loaded")
			say("p %s", loaded)
		case mode == "strata" && head.G == 1:
			say("p s1=%v", p)
		case mode == "strata":
			say("p s1=%v s2=0.5", p)
		case mode == "broken", mode == "error" && odd:
			say("error it went wrong")
		case mode == "crash" && odd:
			os.Exit(9)
		case mode == "outside" && odd:
			say("p 1.5")
		case mode == "hang" && odd:
			child := exec.Command("sleep", "1000")
			if child.Stdout = os.Stdout; child.Start() == nil {
				note(child.Process.Pid)
			}
			_ = os.WriteFile("hanging", nil, 0o600)
			time.Sleep(time.Hour)
		default:
			say("p %v", p)
		}
	}
}

func pipedPearson(values []float64, strata []int32, k, groups int) float64 {
	n, counts, totals := len(strata), make([]float64, groups*(k+1)), make([]float64, groups)
	for c, g := range strata {
		rank := 0
		for m := 1; m <= k; m++ {
			if values[m*n+c] < values[c] {
				rank++
			}
		}
		counts[int(g-1)*(k+1)+rank]++
		totals[g-1]++
	}
	sum := 0.0
	for i, count := range counts {
		expected := totals[i/(k+1)] / float64(k+1)
		sum += (count - expected) * (count - expected) / expected
	}
	return distuv.ChiSquared{K: float64(groups * k)}.Survival(sum)
}
