package query

import (
	"errors"
	"fmt"
	"strings"
)

// An expression is one (operator,path,values) of a filter, as written.
type expression struct {
	operator, path string
	values         []literal
}

type literal struct {
	text   string
	quoted bool
}

// parseFilter reads the grammar of clause 5.2.2, and knows no resource.
func parseFilter(text string) ([]expression, error) {
	var expressions []expression
	for {
		e, rest, err := cutExpression(text)
		if err != nil {
			return nil, fmt.Errorf("at %.60q: %w", text, err)
		}
		if expressions = append(expressions, e); rest == "" {
			return expressions, nil
		}
		var joined bool
		if text, joined = strings.CutPrefix(rest, ";"); !joined {
			return nil, fmt.Errorf("at %.60q: expressions are joined by ;", rest)
		}
	}
}

func cutExpression(text string) (e expression, rest string, err error) {
	rest, opened := strings.CutPrefix(text, "(")
	parts := strings.SplitN(rest, ",", 3)
	if !opened || len(parts) < 3 || strings.Contains(parts[1], ");(") {
		return e, "", errors.New("expected (operator,attribute,value)")
	}
	e.operator, e.path, rest = parts[0], parts[1], parts[2]
	for {
		var value literal
		if value, rest, err = cutLiteral(rest); err != nil {
			return e, "", err
		}
		e.values = append(e.values, value)
		switch {
		case strings.HasPrefix(rest, ")"):
			return e, rest[1:], nil
		case !strings.HasPrefix(rest, ","):
			return e, "", errors.New("a value must be followed by , or )")
		}
		rest = rest[1:]
	}
}

func cutLiteral(text string) (literal, string, error) {
	if inside, quoted := strings.CutPrefix(text, "'"); quoted {
		return cutQuoted(inside)
	}
	end := strings.IndexAny(text, ",)")
	if end < 0 {
		end = len(text)
	}
	value, rest := text[:end], text[end:]
	switch opens := strings.HasPrefix(value, `"`); {
	case strings.Contains(value, "'"):
		return literal{}, "", errors.New("a value that holds ' goes in single quotes, with that ' doubled")
	case opens && len(value) > 1 && strings.HasSuffix(value, `"`):
		return literal{value[1 : len(value)-1], true}, rest, nil
	case opens:
		return literal{}, "", errors.New(`a " is not closed; a value that holds , or ) goes in single quotes`)
	}
	return literal{text: value}, rest, nil
}

func cutQuoted(text string) (literal, string, error) {
	var pieces []string
	for {
		piece, rest, closed := strings.Cut(text, "'")
		if !closed {
			return literal{}, "", errors.New("a ' is not closed")
		}
		pieces = append(pieces, piece)
		var doubled bool
		if text, doubled = strings.CutPrefix(rest, "'"); !doubled {
			return literal{strings.Join(pieces, "'"), true}, rest, nil
		}
	}
}

// Quote writes a string as a filter's value.
func Quote(value string) string { return "'" + strings.ReplaceAll(value, "'", "''") + "'" }
