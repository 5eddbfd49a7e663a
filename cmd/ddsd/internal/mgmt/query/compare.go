package query

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An operator is a row of the standard's tables 5.2.2-1 and 5.2.2-2.
type operator struct {
	kinds []kind
	// accepts takes the attribute's order against a value. If it is nil, the
	// value is looked for within the attribute.
	accepts       func(order int) bool
	many, negated bool
}

var (
	equatable = []kind{kindString, kindNumber, kindEnumeration, kindBoolean}
	listable  = []kind{kindString, kindNumber, kindEnumeration}
	ordered   = []kind{kindString, kindNumber, kindDateTime}

	operators = map[string]operator{
		"eq":    {kinds: equatable, accepts: equal},
		"neq":   {kinds: equatable, accepts: equal, negated: true},
		"in":    {kinds: listable, accepts: equal, many: true},
		"nin":   {kinds: listable, accepts: equal, many: true, negated: true},
		"gt":    {kinds: ordered, accepts: func(order int) bool { return order > 0 }},
		"gte":   {kinds: ordered, accepts: func(order int) bool { return order >= 0 }},
		"lt":    {kinds: ordered, accepts: func(order int) bool { return order < 0 }},
		"lte":   {kinds: ordered, accepts: func(order int) bool { return order <= 0 }},
		"cont":  {kinds: []kind{kindString}, many: true},
		"ncont": {kinds: []kind{kindString}, many: true, negated: true},
	}
)

func equal(order int) bool { return order == 0 }

// A test takes a scalar, or no value if the attribute is absent.
type test func(reflect.Value) bool

func newTest(e expression, leaf *shape) (test, error) {
	op, known := operators[e.operator]
	switch {
	case !known:
		return nil, fmt.Errorf("there is no operator %.60q; there are eq, neq, gt, gte, lt, lte, in, nin, cont and ncont", e.operator)
	case leaf.structured():
		return nil, fmt.Errorf("it is a %s, and a filter needs a simple attribute within it", leaf.kind)
	case !slices.Contains(op.kinds, leaf.kind):
		return nil, fmt.Errorf("%s does not apply to the type %s", e.operator, leaf.kind)
	case len(e.values) > 1 && !op.many:
		return nil, fmt.Errorf("%s takes one value; one that holds a comma goes in single quotes", e.operator)
	}
	var alternatives []test
	for _, value := range e.values {
		compare, err := comparer(leaf, value)
		if err != nil {
			return nil, err
		}
		alternatives = append(alternatives, func(v reflect.Value) bool {
			if op.accepts == nil {
				return strings.Contains(v.String(), value.text)
			}
			return op.accepts(compare(v))
		})
	}
	return func(v reflect.Value) bool {
		return op.negated != (v.IsValid() && slices.ContainsFunc(alternatives, func(t test) bool { return t(v) }))
	}, nil
}

// comparer reads a value as the attribute's type, and orders attributes against it.
func comparer(leaf *shape, value literal) (func(reflect.Value) int, error) {
	text := value.text
	switch leaf.kind {
	case kindNumber:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || value.quoted || !json.Valid([]byte(text)) {
			return nil, fmt.Errorf("it takes a Number without quotes, not %.60q", text)
		}
		return func(v reflect.Value) int { return cmp.Compare(numberOf(v), number) }, nil
	case kindBoolean:
		if value.quoted || text != "true" && text != "false" {
			return nil, fmt.Errorf("it takes true or false without quotes, not %.60q", text)
		}
		return func(v reflect.Value) int { return cmp.Compare(strconv.FormatBool(v.Bool()), text) }, nil
	case kindDateTime:
		moment, err := time.Parse(time.RFC3339, strings.ToUpper(text))
		if err != nil {
			return nil, fmt.Errorf("it takes a DateTime such as 2030-01-31T12:00:00Z, not %.60q", text)
		}
		return func(v reflect.Value) int { return v.Interface().(time.Time).Compare(moment) }, nil
	case kindEnumeration:
		if !slices.Contains(leaf.values, text) {
			return nil, fmt.Errorf("it takes one of %s, not %.60q", strings.Join(leaf.values, ", "), text)
		}
	}
	return func(v reflect.Value) int { return cmp.Compare(v.String(), text) }, nil
}

func numberOf(v reflect.Value) float64 {
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}
