package main

import (
	"go/ast"
	"go/build"
	"go/doc"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// mayImport has the other top folders that each may import, as docs/architecture.md gives them.
var mayImport = map[string][]string{
	"internal":    {},
	"sim":         {"internal"},
	"theory":      {},
	"results":     {"internal"},
	"tests":       {"internal", "sim", "theory"},
	"experiments": {"internal", "sim", "theory", "tests", "results"},
	"cmd":         {"internal", "sim", "theory", "tests", "results", "experiments"},
}

// packages returns the module's packages by their folders, with the files of every platform.
func packages(t *testing.T) map[string]*build.Package {
	found, everywhere := map[string]*build.Package{}, build.Default
	everywhere.UseAllFiles = true
	err := fs.WalkDir(os.DirFS("../.."), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || path == "." {
			return err
		}
		if entry.Name()[0] == '.' || entry.Name() == "testdata" {
			return fs.SkipDir
		}
		if p, _ := everywhere.ImportDir(filepath.Join("../..", path), 0); len(p.GoFiles) > 0 {
			found[path] = p
		}
		return nil
	})
	if err != nil || found["sim"] == nil {
		t.Fatalf("the packages were not found: %v", err)
	}
	return found
}

func TestImportsFollowTheDesign(t *testing.T) {
	top := func(path string) string { return strings.Split(path, "/")[0] }
	for folder, p := range packages(t) {
		for _, path := range p.Imports {
			if ours, ok := strings.CutPrefix(path, "github.com/mcelab/mcelab/"); ok && top(ours) != top(folder) && !slices.Contains(mayImport[top(folder)], top(ours)) {
				t.Errorf("%s imports %s", folder, ours)
			}
		}
	}
}

// studyParts has the others that each internal package of experiments may import. None may import experiments itself.
var studyParts = map[string]string{
	"setting": "", "notes": "", "checkpoint": "", "replicate": "checkpoint", "exact": "notes", "grid": "notes", "diagnose": "notes",
	"scripts": "notes grid exact", "tabulate": "notes grid exact scripts checkpoint replicate",
	"checkfile": "notes grid exact tabulate diagnose",
	"rates":     "notes grid exact scripts checkpoint replicate", "budget": "grid rates scripts",
	"estimates": "notes grid exact scripts checkpoint replicate",
	"power":     "notes grid exact scripts rates replicate", "audit": "notes grid rates",
}

func TestThePartsOfAStudyKnowOnlyWhatTheyNeed(t *testing.T) {
	for folder, p := range packages(t) {
		part, internal := strings.CutPrefix(folder, "experiments/internal/")
		if _, listed := studyParts[part]; internal && !listed {
			t.Errorf("%s is not in the table studyParts", folder)
		}
		for _, path := range p.Imports {
			other, ours := strings.CutPrefix(path, "github.com/mcelab/mcelab/experiments")
			if internal && ours && !slices.Contains(strings.Fields(studyParts[part]), strings.TrimPrefix(other, "/internal/")) {
				t.Errorf("%s imports %s", folder, path)
			}
			if strings.HasPrefix(folder, "results") && strings.HasSuffix(path, "/slurm") {
				t.Errorf("%s imports %s", folder, path)
			}
		}
	}
}

func TestNoPaperImportsAnother(t *testing.T) {
	const papers = "experiments/papers/internal/"
	for folder, p := range packages(t) {
		for _, path := range p.Imports {
			if strings.HasPrefix(folder, papers) && strings.Contains(path, papers) && !strings.HasSuffix(path, "/lab") {
				t.Errorf("%s imports %s", folder, path)
			}
		}
	}
}

func TestPublicPackagesHaveACommentAndAnExample(t *testing.T) {
	example := regexp.MustCompile(`(?s)\nfunc Example.*// Output:`)
	for folder, p := range packages(t) {
		if p.Name == "main" || slices.Contains(strings.Split(folder, "/"), "internal") {
			continue
		}
		hasExample := slices.ContainsFunc(p.XTestGoFiles, func(name string) bool { return example.Match(check.Must(os.ReadFile(filepath.Join(p.Dir, name)))) })
		if !strings.HasPrefix(p.Doc, "Package "+p.Name) || !hasExample {
			t.Errorf("%s has the comment %q, and an example from outside: %v", folder, p.Doc, hasExample)
		}
	}
}

var (
	link    = regexp.MustCompile(`\]\(([^)#]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// An anchor is its heading without these, and with hyphens for spaces.
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// manual returns the paths of the pages.
func manual() []string {
	return slices.Concat(check.Must(filepath.Glob("../../*.md")), check.Must(filepath.Glob("../../docs/*.md")))
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	readme := string(check.Must(os.ReadFile("../../README.md")))
	for _, page := range manual() {
		if name := strings.TrimPrefix(filepath.ToSlash(page), "../../"); name != "README.md" && !strings.Contains(readme, "("+name+")") {
			t.Errorf("the README does not link %s", name)
		}
		for _, m := range link.FindAllStringSubmatch(string(check.Must(os.ReadFile(page))), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			text, err := os.ReadFile(target)
			anchored := slices.ContainsFunc(heading.FindAllSubmatch(text, -1), func(h [][]byte) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(h[1])), ""), " ", "-") == m[2]
			})
			if !strings.HasPrefix(m[1], "https://") && (err != nil || m[2] != "" && !anchored) {
				t.Errorf("%s: %s leads nowhere", page, m[0])
			}
		}
	}
}

// plumbingMark begins the last paragraph of the comment on an exported name that users should not touch.
const plumbingMark = "Deprecated: It serves mcelab's own packages"

// A user cannot name the types of an internal package, so a function that takes or returns one is plumbing.
func TestFunctionsOfInternalTypesAreMarkedAsPlumbing(t *testing.T) {
	marked := 0
	for folder, p := range packages(t) {
		if p.Name == "main" || slices.Contains(strings.Split(folder, "/"), "internal") {
			continue
		}
		var internal []string
		for _, imported := range p.Imports {
			if strings.Contains(imported, "/internal/") {
				internal = append(internal, filepath.Base(imported))
			}
		}
		files := token.NewFileSet()
		var parsed []*ast.File
		for _, name := range p.GoFiles {
			parsed = append(parsed, check.Must(parser.ParseFile(files, filepath.Join(p.Dir, name), nil, parser.ParseComments)))
		}
		exported := check.Must(doc.NewFromFiles(files, parsed, folder))
		functions := exported.Funcs
		for _, declared := range exported.Types {
			functions = slices.Concat(functions, declared.Funcs, declared.Methods)
		}
		for _, f := range functions {
			for node := range ast.Preorder(f.Decl.Type) {
				name, qualified := node.(*ast.SelectorExpr)
				switch {
				case !qualified || !slices.Contains(internal, types.ExprString(name.X)):
				case strings.Contains(f.Doc, "\n\n"+plumbingMark):
					marked++
				default:
					t.Errorf("%s: %s has the internal type %s; mark it with %q", folder, f.Name, types.ExprString(name), plumbingMark)
				}
			}
		}
	}
	if marked == 0 {
		t.Error("no function of an internal type was found, though tests.TraitsOf is one")
	}
}
