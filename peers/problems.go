package peers

import (
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Problem is why a file or a URL is not being published as it stands.
type Problem struct {
	// Source is the file's path, or the URL.
	Source  string
	Message string
	// Since is when it was first seen.
	Since time.Time
}

// A problemSet holds the current problems of some sources, and logs each once.
type problemSet struct {
	log *slog.Logger

	mu       sync.Mutex
	bySource map[string]Problem
}

// replace takes the outcome of one pass over all the sources.
func (s *problemSet) replace(outcomes map[string]error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	current := map[string]Problem{}
	for source, err := range outcomes {
		if err == nil {
			continue
		}
		problem := s.bySource[source]
		if problem.Message != err.Error() {
			problem = Problem{source, err.Error(), time.Now()}
			s.log.Warn("cannot publish a document", "source", source, "error", err)
		}
		current[source] = problem
	}
	s.bySource = current
}

func (s *problemSet) list() []Problem {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.bySource), func(a, b Problem) int { return strings.Compare(a.Source, b.Source) })
}
