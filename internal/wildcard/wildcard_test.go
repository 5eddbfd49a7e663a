package wildcard

import (
	"regexp"
	"strings"
	"testing"
)

func TestMatchAgreesWithARegularExpression(t *testing.T) {
	words := []string{""}
	for i := 0; len(words[i]) < 4; i++ {
		words = append(words, words[i]+"a", words[i]+"/", words[i]+"*")
	}
	for _, pattern := range words {
		oracle := regexp.MustCompile("^" + strings.ReplaceAll(pattern, "*", ".*") + "$")
		for _, name := range words {
			if got := Match(pattern, name); got != oracle.MatchString(name) {
				t.Errorf("Match(%q, %q) is %v", pattern, name, got)
			}
		}
	}
}
