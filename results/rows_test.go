package results

import "testing"

func TestAStratumAlongRegimeIsNamedByTheRegimesThatItHas(t *testing.T) {
	for _, c := range []struct {
		low, high *float64
		want      string
	}{
		{nil, new(0.4989), "lower regime"}, {new(0.4989), nil, "upper regime"},
		{nil, new(0.0), "lower regime"}, {new(0.0), new(1.0), "upper regime"},
		{nil, new(1.0), "both regimes"}, {new(1.0), nil, "neither regime"}, {new(0.0), new(0.0), "neither regime"},
	} {
		s := Stratum{Cell: Cell{Criterion: "regime"}, Low: c.low, High: c.high}
		if s.Name() != c.want {
			t.Errorf("got %q, want %q", s.Name(), c.want)
		}
		if s.Criterion = "mean"; s.Name() != "" {
			t.Errorf("a stratum along the mean is named %q", s.Name())
		}
	}
}

func TestAWorldWithValuesOfItsOwnIsDrawnFromNoFamily(t *testing.T) {
	for cell, want := range map[Cell]string{
		{World: "fixed", Family: "normal"}:         "normal",
		{World: "archive:a.csv", Family: "normal"}: "",
		{World: "mine", Family: "own"}:             "",
	} {
		if got := cell.DrawnFamily(); got != want {
			t.Errorf("%s has the family %q, want %q", cell.World, got, want)
		}
	}
}
