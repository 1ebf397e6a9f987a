package reference

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// enter moves into a package of a new repository, with files beside it.
func enter(t *testing.T, files map[string]string) {
	root := t.TempDir()
	files["repository/go.mod"] = ""
	files["repository/a/b/b.go"] = ""
	for name, content := range files {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(filepath.Join(root, "repository", "a", "b"))
}

func TestReadsFilesBesideTheRepository(t *testing.T) {
	enter(t, map[string]string{
		"shared/archives/tiny.csv":   "year,obs,m1,m2\n2000,1,3,2\n2001,4,5,6\n",
		"shared/reference/tiny.json": `{"rows": 2}`,
	})
	obs, members := Archive(t, "tiny")
	if !reflect.DeepEqual(obs, []float64{1, 4}) || !reflect.DeepEqual(members, [][]float64{{3, 2}, {5, 6}}) {
		t.Errorf("observations %v, members %v", obs, members)
	}
	for _, name := range []string{"tiny", "tiny.json"} {
		if got := Decode[struct{ Rows int }](t, name); got.Rows != 2 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

type failure struct {
	testing.TB
	message string
}

func (f *failure) Fatalf(format string, args ...any) {
	f.message = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestMissingFolderFails(t *testing.T) {
	enter(t, map[string]string{})
	f, done := &failure{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		Archive(f, "tiny")
	}()
	<-done
	if !strings.Contains(f.message, "beside the repository") {
		t.Errorf("failure %q does not name the mend", f.message)
	}
}
