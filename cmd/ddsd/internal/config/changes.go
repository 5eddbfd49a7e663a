package config

import (
	"log/slog"
	"reflect"
	"strings"
)

// ChangedKeys names the settings that differ. A list counts as one setting.
func ChangedKeys(a, b Config) []string {
	return changedKeys("", reflect.ValueOf(a), reflect.ValueOf(b))
}

func changedKeys(name string, a, b reflect.Value) (keys []string) {
	switch kind := a.Kind(); {
	case kind == reflect.Struct:
		for i := range a.NumField() {
			child := strings.TrimPrefix(name+"."+a.Type().Field(i).Tag.Get("yaml"), ".")
			keys = append(keys, changedKeys(child, a.Field(i), b.Field(i))...)
		}
	case (kind == reflect.Slice || kind == reflect.Map) && a.Len()+b.Len() == 0:
	case !reflect.DeepEqual(a.Interface(), b.Interface()):
		keys = []string{name}
	}
	return keys
}

// Threshold returns the level of validated settings.
func (l Log) Threshold() (level slog.Level) {
	_ = level.UnmarshalText([]byte(l.Level))
	return level
}
