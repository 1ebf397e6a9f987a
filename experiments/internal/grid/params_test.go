package grid

import (
	"reflect"
	"strings"
	"testing"
)

// Parameters are refused in one line, or are spelt in a way that reads back as the same.
func FuzzParams(f *testing.F) {
	for _, text := range []string{"beta=0.2,1,rho=0..0.5/0.25", "kind=a-b,TRUE,kind=1e3", "é.1=-0, x", "n=1", "a="} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		params, err := ParseParams(text)
		if err != nil {
			if strings.Contains(err.Error(), "\n") {
				t.Errorf("the error has several lines: %v", err)
			}
			return
		}
		var spelt []string
		for _, p := range params {
			spelt = append(spelt, p.Name+"="+strings.Join(p.Values, ","))
		}
		if again, err := ParseParams(strings.Join(spelt, ",")); err != nil || !reflect.DeepEqual(again, params) {
			t.Errorf("%.200q is read back as %.200q, %v", params, again, err)
		}
	})
}
