//go:build release && unix

package release

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// examples gives parameters to the catalogue's entries that take some.
var examples = map[string]string{
	"varying": "varying varying:2:0.5:3", "regimes": "regimes:2", "signal:R": "signal:0.6",
	"seasonal": "seasonal:2:50", "ar1": "ar1:0.8:1 ar1:0.9:3", "field": "field:3:2", "archive": "archive:plain.csv",

	"t": "t:5", "gamma": "gamma:2", "lognormal": "lognormal:0.5", "rain": "rain:0.4", "rounded": "rounded:0.5",

	"bias": "bias:0.3", "spread": "spread:0.8", "gain": "gain:1.4", "noise": "noise:0.5",
	"regime-bias": "regime-bias:0.3", "shape": "shape:uniform", "correlated": "correlated:0.3",
	"control": "control:0.5",
	"drift":   "drift:0.5", "obs-error": "obs-error:0.4",
	"dress": "dress:0.4 obs-error:0.4+dress:0.4", "range:F": "range:2",

	"column": "column:wind", "member": "member:2", "quantile": "quantile:0.7", "gap": "gap:2:5",
	"split": "split:mean split:range", "pooled": "pooled:sd pooled:median",

	"step": "step step:3", "exchange": "exchange exchange:2", "cep": "cep cep:2",
	"swap": "swap:pearson swap:slope swap:cep",
}

// needs names the world of each flaw or criterion that cannot be had in every one.
var needs = map[string]string{"range:2": "field:3:2", "season": "seasonal:2:50", "column:wind": "archive:plain.csv"}

// catalogue returns an example of everything that the release lists, by kind.
func catalogue(t *testing.T) map[string][]string {
	kinds := map[string][]string{}
	for kind, entries := range releaseAnswer(t, "list --format json").tables(t) {
		for _, entry := range entries {
			// Where two kinds share a name, the example goes by the usage. An entry that lacks one it needs is refused.
			name := string(entry["name"])
			for _, key := range []value{entry["name"], entry["usage"]} {
				if example, ok := examples[string(key)]; ok {
					name = example
				}
			}
			kinds[kind] = append(kinds[kind], strings.Fields(name)...)
		}
	}
	return kinds
}

// catalogueStudies puts each world, family, flaw and criterion through each command that takes it.
func catalogueStudies(kinds map[string][]string) []string {
	var studies []string
	// The program refuses a test that it can form nowhere in the study.
	allTests := func(name string) string {
		tests := slices.DeleteFunc(slices.Clone(kinds["tests"]), func(test string) bool {
			return test == "step" && slices.Contains([]string{"mean", "sd", "erps", "verification"}, name) ||
				test == "pit" && regexp.MustCompile("dress|archive|column").MatchString(name)
		})
		return " --swaps 19 --tests " + strings.Join(tests, ",")
	}
	for _, kind := range [][2]string{{"worlds", "world"}, {"families", "family"}, {"flaws", "flaw"}} {
		for _, name := range kinds[kind[0]] {
			model := fmt.Sprintf(" --%s %s --members 7", kind[1], name)
			if world, ok := needs[name]; ok {
				model += " --world " + world
			}
			studies = append(studies,
				"generate --cases 300"+model,
				"simulate --cases 700 --scores --strata none,median,sd"+model+allTests(name),
				"calibrate --cases 60,300 --replicates 100 --strata none,median,sd"+model,
				"theory --cases 2000 --strata none,member:2"+model)
		}
	}
	for _, criterion := range kinds["criteria"] {
		strata := " --members 8 --strata " + criterion
		if world, ok := needs[criterion]; ok {
			strata += " --world " + world
		}
		studies = append(studies,
			"simulate --cases 700 --groups 3 --flaw spread:0.9"+strata+allTests(criterion),
			"calibrate --cases 200 --replicates 20 --flaw none,bias:0.3 --keep-replicates"+strata+allTests(criterion),
			"theory --cases 2000"+strata)
	}
	return studies
}

// otherStudies has the remaining commands, the engines and the settings outside the catalogue.
var otherStudies = []string{
	"calibrate --engine direct --flaw none,bias:0.1,spread:0.9 --cases 100,1000 " +
		"--tests pearson,g,slope,ks --replicates 500",
	"calibrate --engine direct --strata median,iqr --cut population --tests pearson,step --replicates 500",
	"calibrate --engine members --flaw none,bias:0.1 --tests pearson,g --replicates 300",
	"calibrate --engine auto --flaw none,bias:0.1 --tests pearson,g --replicates 300 --alpha 0.1 --seed 7",
	"calibrate --flaw bias:0..0.3/0.1,spread:0.8,gain:1.2,noise:0.3 --cases 50,256,257,1000 --members 5,51 " +
		"--strata none,sd,median --replicates 30",
	"calibrate --world ar1:0.9:5 --flaw none,spread:0.8,drift:0.5 --cases 300,900 --strata none,sd --replicates 100",
	"calibrate --strata median --tests swap:pearson --cases 1000 --replicates 20 --keep-replicates",
	"calibrate --flaw none,bias:0.2 --strata sd,median,true-mean --cut population --cases 300 --replicates 50",
	"simulate --cases 4e4 --scores --threshold 1 --categories -1:0:1 --replicate 3",
	"simulate --world ar1:0.9:1 --cases 365 --strata none --scores --threshold 1.28",
	"theory --members 11 --strata median,iqr --groups 3 --flaw none,bias:0.2",
	"plan --flaw spread:0.9,bias:0.1 --per-year 365 --replicates 500",
	"plan --flaw spread:0.7 --strata sd --tests exchange:2 --power 0.9 --replicates 300",
	"plan --flaw bias --solve flaw --cases 400 --strata none,median --replicates 300",
	"plan --world ar1:0.8:3 --flaw bias:0.5 --tests exchange:2 --replicates 300",
	"plan --world archive:plain.csv --members 7 --flaw bias:0.3 --tests pearson --replicates 300",
	"check plain.csv --strata none,sd,mean,median,column:wind,column:region --groups 3",
	"check plain.csv --strata none,column:code --groups 3",
	"check plain.csv --ensemble m1,m2,m3,m4 --earlier m5,m6,m7,m8,m9 --tests cep,closest,spread-error,swap:g",
	"check biased.csv --by region --strata none,sd --threshold 1 --categories -1:1",
	"check persistent.csv --strata none,sd",
	"check persistent.csv --strata none,mean --lead 4",
	"check rain.csv --ties share --strata none,mean",
	"check gaps.csv",
	"check stations.csv --strata none,sd --tests pearson,exchange:2",
	"check gaps.csv --missing available",
	"audit pearson --replicates 40",
	"run calibrate.toml",
	"reproduce siegert2012 --quick", "reproduce broecker2008 --quick", "reproduce broecker2009 --quick",
	"reproduce mason2007 --quick", "reproduce toth2003 --quick", "reproduce remedies --quick",
}

// randomStudies combines the catalogue's entries and the other settings at random, since faults hide in combinations.
func randomStudies(kinds map[string][]string, n int) []string {
	random := rand.New(rand.NewPCG(3, 4))
	one := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	some := func(kind string, n int) string {
		var names []string
		for _, i := range random.Perm(len(kinds[kind])) {
			if name := kinds[kind][i]; needs[name] == "" && len(names) < n {
				names = append(names, name)
			}
		}
		return strings.Join(names, ",")
	}
	studies := make([]string, n)
	for i := range studies {
		studies[i] = strings.Join([]string{
			one("simulate", "calibrate --replicates 20 --keep-replicates"),
			"--world", some("worlds", 1), "--family", some("families", 1), "--flaw", some("flaws", 2),
			"--strata", some("criteria", 3), "--tests", some("tests", 5), "--swaps 19",
			"--members", one("6", "8", "14", "15", "30", "51"), "--cases", one("40", "255,513", "600"),
			"--ties", one("random", "random", "share", "skip"), "--seed", fmt.Sprint(1 + random.IntN(1000)),
			one("--groups 2", "--groups 4", "--cut equal", "--groups 3", "--cut 0.5:1.5", "--bins 3"),
		}, " ")
	}
	return studies
}

const asJSON = " --format json --no-report"

func TestStudiesGiveTheReleasesNumbers(t *testing.T) {
	kinds := catalogue(t)
	studies := slices.Concat(otherStudies, catalogueStudies(kinds))
	// Not every random combination makes sense.
	const tried = 80
	accepted := slices.DeleteFunc(randomStudies(kinds, tried), func(study string) bool {
		return releaseAnswer(t, study+asJSON).Status != 0
	})
	if len(accepted) < tried/2 {
		t.Errorf("the release accepts only %d of %d random studies", len(accepted), tried)
	}
	for _, study := range append(studies, accepted...) {
		command := strings.Fields(study)[0]
		if command != "generate" {
			study += asJSON
		}
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			was := releaseAnswer(t, study)
			if was.Status != 0 {
				t.Fatalf("the release refuses %s: %s", study, was.Stderr)
			}
			agree(t, study, was, current.call(t, workspace(t), study))
		})
	}
}

// A test runs only where it can be formed, so naming it in a study does not show that it was compared.
func TestEveryTestAndEngineIsCompared(t *testing.T) {
	kinds := catalogue(t)
	seen := map[value]bool{}
	for _, study := range slices.Concat(otherStudies, catalogueStudies(kinds)) {
		if strings.HasPrefix(study, "calibrate") {
			for _, r := range releaseAnswer(t, study+asJSON).tables(t)["rates"] {
				if r["rate"] != "null" {
					seen[r["test"]], seen[r["engine"]] = true, true
				}
			}
		}
	}
	for _, name := range append(kinds["tests"], "members", "direct") {
		if !seen[value(name)] {
			t.Errorf("no study gives a rate of %s", name)
		}
	}
}

func TestCommandsFlagsAndNamesRemain(t *testing.T) {
	help := releaseAnswer(t, "help").Stdout
	commands := regexp.MustCompile(`(?m)^  ([a-z]+) +[a-z]+ .* .*$`).FindAllStringSubmatch(help, -1)
	if len(commands) != 17 {
		t.Fatalf("found %d of the release's 17 commands", len(commands))
	}
	flag := regexp.MustCompile(`(?m)^  --[a-z-]+ `)
	for _, command := range commands {
		line := command[1] + " --help"
		ours := flag.FindAllString(current.mustCall(t, "", line).Stdout, -1)
		for _, name := range flag.FindAllString(releaseAnswer(t, line).Stdout, -1) {
			if !slices.Contains(ours, name) {
				t.Errorf("%s has lost the flag%s", command[1], name)
			}
		}
	}
	const list = "list --format json"
	found := differences(list, releaseAnswer(t, list).tables(t), current.mustCall(t, "", list).tables(t))
	report(t, list, slices.DeleteFunc(found, func(d difference) bool { return d.column != rowRemoved }))
	for _, line := range []string{"version", "completion bash", "completion zsh", "completion fish"} {
		current.mustCall(t, "", line)
	}
}
