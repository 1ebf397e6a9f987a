package grammar

import (
	"regexp"
	"sync"
)

// Pattern returns a function that compiles a regular expression when it is first called. A counted run of
// Unicode letters takes milliseconds to compile, which would otherwise delay the start of every command.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
