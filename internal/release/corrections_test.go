//go:build release && unix

package release

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A correction is a way in which the release was wrong. Keep each as narrow as its reason.
type correction struct {
	reason string
	covers func(difference) bool
}

var corrections = []correction{
	{"A test was called valid where its size is not right. None becomes valid, and the note gives the reason.",
		func(d difference) bool {
			return d.in("tests rates plans", "valid note") && d.now["valid"] == "false"
		}},
	{"A note warned of too few cases where the size is right.",
		func(d difference) bool {
			was := string(d.was["note"])
			return d.in("tests rates plans audit", "note") &&
				(strings.Contains(was, "xpected counts are") || strings.Contains(was, "a few cases carry"))
		}},
	{"An audit's note did not say that a cell has too few cases for the test.",
		func(d difference) bool {
			return d.in("audit", "note") && strings.Contains(string(d.now["note"]), "its size may be wrong")
		}},
	{"An audit's rivals are the valid tests, so one that is no longer valid drops out.",
		func(d difference) bool {
			isRivalsRow := strings.HasPrefix(d.call, "audit") && d.row()["flaw"] != "none" &&
				!strings.Contains(d.call, " "+string(d.row()["test"])+" ")
			return isRivalsRow && d.in("rates pvalues", "") && d.column == rowRemoved ||
				d.in("audit", "rival rival_rate rival_se verdict") && d.was["rival"] != d.now["rival"]
		}},
	{"An audit said that a size holds when it was in doubt.",
		func(d difference) bool {
			return d.in("audit", "verdict note") && d.was["verdict"] == "holds" &&
				strings.Contains(string(d.now["verdict"]), "doubt")
		}},
	{"Findings accused perfect ensembles and cleared flawed ones. The tests behind them are still compared.",
		func(d difference) bool { return d.table == "findings" }},
	{"The scores of a persistent series had too small standard errors, and too narrow bands.",
		func(d difference) bool {
			return d.mentions("ar1:", "seasonal:", "persistent.csv") &&
				(d.in("scores", "se note") || d.in("diagrams", "low high"))
		}},
	{"A score's note did not say when the estimator's bias swamps its standard error.",
		func(d difference) bool {
			return d.in("scores", "note") && strings.Contains(string(d.now["note"]), "exceeds its standard error")
		}},
	{"A score's note did not say when too few events make its interval too narrow.",
		func(d difference) bool {
			return d.in("scores", "note") && strings.Contains(string(d.now["note"]), "may be too narrow")
		}},
	{"Notes and captions said that cases are parted, where the usual word is split.",
		func(d difference) bool {
			plain := strings.NewReplacer("parted", "split", "strata part at", "strata are split at")
			return d.in("figures claims", "caption note") &&
				plain.Replace(string(d.was[d.column])) == string(d.now[d.column])
		}},
	{"Where errors have heavy tails, as for rain, the intervals of the spread_error diagram ended too low.",
		func(d difference) bool {
			if d.was["diagram"] != "spread_error" || !d.in("diagrams", "low high") {
				return false
			}
			was, absent := strconv.ParseFloat(string(d.was[d.column]), 64)
			now, lost := strconv.ParseFloat(string(d.now[d.column]), 64)
			return lost == nil && (absent != nil || d.column == "high" && now > was)
		}},
	{"Papers were called off for loose wording, for our own extension, and several times for one misprint.",
		func(d difference) bool {
			place := d.row()["paper"] + " " + d.row()["source"] + d.row()["figure"]
			return (d.in("claims", "published published_agrees note") || d.in("figures", "caption")) && slices.Contains([]value{
				"siegert2012 Fig. 3", "toth2003 Fig. 7.2", "toth2003 fig7-2", "toth2003 §7.6.1",
				"broecker2008 After Eq. 13", "broecker2008 r-law",
			}, place)
		}},
	{"An audit's new rivals are additions.",
		func(d difference) bool {
			return strings.HasPrefix(d.call, "audit") && d.in("rates pvalues", "") && d.column == rowAdded &&
				slices.Contains([]value{"ecdf", "ri", "entropy", "evalue-beta"}, d.now["test"])
		}},
	{"An audit's cell with correlated sites is an addition.",
		func(d difference) bool {
			return strings.HasPrefix(d.call, "audit") && d.column == rowAdded && d.now["world"] == "field:5:3"
		}},
	{"The stations of one day counted as independent, in the exchange test, every error and band, and the folds " +
		"of a score.",
		func(d difference) bool {
			return d.mentions("stations.csv") && (d.in("histograms", "frequency_se nu nu_logit") ||
				d.in("scores", "se note") || d.in("diagrams", "low high") ||
				d.in("scores", "value") && d.row()["score"] == "brier_recalibrated" ||
				d.in("tests", "statistic p_value log_p_value") && d.row()["test"] == "exchange:2")
		}},
	{"The errors of the exceedance curves counted the cases as independent, whatever the lead and the stations.",
		func(d difference) bool {
			return d.mentions("ar1:", "persistent.csv", "stations.csv") && d.in("cep", "slope_se note") ||
				d.mentions("stations.csv") && d.in("cep", "exceedance_se")
		}},
	{"Scores are summed day by day where stations are pooled, so that they round otherwise.",
		func(d difference) bool {
			was, absent := strconv.ParseFloat(string(d.was[d.column]), 64)
			now, lost := strconv.ParseFloat(string(d.now[d.column]), 64)
			return d.mentions("stations.csv") && d.in("scores diagrams", "") && absent == nil && lost == nil &&
				math.Abs(now-was) <= 1e-9*max(math.Abs(was), 1)
		}},
	{"A new score is an addition.",
		func(d difference) bool { return d.table == "scores" && d.column == rowAdded }},
	{"In the world archive, a flaw that reads a row's mean or spread took sampling error for signal. It is now refused.",
		func(d difference) bool {
			return d.mentions("archive:") && d.mentions("gain:", "regime-bias:", "flat-spread") && d.column == rowRemoved
		}},
	{"In the world archive, theory's estimates took the held-out member to be normal. They now count its ranks.",
		func(d difference) bool {
			return d.mentions("archive:") && d.in("histograms", "expected expected_se") && d.was["expected_from"] == "estimate"
		}},
	{"A numeric column of a few codes was cut like a continuous one, which merged codes.",
		func(d difference) bool { return d.row()["criterion"] == "column:code" }},
}

func isCorrection(d difference) bool {
	return slices.ContainsFunc(corrections, func(c correction) bool { return c.covers(d) })
}

// in reports whether the difference is in one of the tables and, unless none is named, in one of the columns.
func (d difference) in(tables, columns string) bool {
	return slices.Contains(strings.Fields(tables), d.table) &&
		(columns == "" || slices.Contains(strings.Fields(columns), d.column))
}

// mentions reports whether the row's model has one of the words. A row of check has no model, so its call counts.
func (d difference) mentions(words ...string) bool {
	r := d.row()
	subject := string(r["world"] + " " + r["family"] + " " + r["flaw"])
	if r["world"] == "" {
		subject = d.call
	}
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(subject, word) })
}
