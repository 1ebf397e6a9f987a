package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
)

func TestHelpHasEachFlagOnceAndTopicsNameOnlyFlags(t *testing.T) {
	var all []string
	for _, cmd := range commands() {
		flags, _ := cmd.flags()
		help := strings.ReplaceAll(cmd.help(flags), "\n", " \n")
		flags.VisitAll(func(f *pflag.Flag) {
			all = append(all, f.Name)
			if n := strings.Count(help, "\n  --"+f.Name+" "); !f.Hidden && n != 1 {
				t.Errorf("the help of %s has --%s %d times", cmd.name, f.Name, n)
			}
		})
	}
	for _, topic := range topics {
		for name := range strings.FieldsSeq(topic.flags) {
			if !slices.Contains(all, name) {
				t.Errorf("the topic %q names %s, which is no flag", topic.heading, name)
			}
		}
	}
}

func TestWhatTheHelpCallsAListTakesOne(t *testing.T) {
	lists := 0
	for _, c := range experiments.Commands() {
		for _, s := range experiments.Settings(c) {
			value := s.Default(c)
			if !s.List || value == "" {
				continue
			}
			lists++
			if err := s.Set(new(experiments.Study), value+","+value); err != nil {
				t.Errorf("%s --%s: %v", c, s.Key, err)
			}
		}
	}
	if lists == 0 {
		t.Error("no setting is a list")
	}
}

func TestTheHelpOfRunNamesEveryStudyCommand(t *testing.T) {
	list, _, _ := strings.Cut(runCommand.about, "and whose key command")
	for name := range studyCommands {
		if !strings.Contains(list, " "+string(name)) {
			t.Errorf("%s is not in %q", name, list)
		}
	}
}
