package dds

import (
	"iter"
	"slices"
	"sort"
)

// A sequence holds records in the order of some number of theirs.
type sequence struct {
	slots   []slot
	vacated int
}

type slot struct {
	number uint64
	record *record // nil once vacated
}

func (q *sequence) firstAfter(number uint64) int {
	return sort.Search(len(q.slots), func(i int) bool { return q.slots[i].number > number })
}

// put replaces the record that has this number, or adds one with the highest yet.
func (q *sequence) put(number uint64, r *record) {
	if i := q.firstAfter(number - 1); i < len(q.slots) {
		q.slots[i].record = r
		return
	}
	q.slots = append(q.slots, slot{number, r})
}

func (q *sequence) remove(number uint64) {
	q.slots[q.firstAfter(number-1)].record = nil
	if q.vacated++; q.vacated > len(q.slots)/2 {
		q.slots = slices.DeleteFunc(q.slots, func(s slot) bool { return s.record == nil })
		q.vacated = 0
	}
}

func (q *sequence) after(number uint64) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for _, s := range q.slots[q.firstAfter(number):] {
			if s.record != nil && !yield(s.record) {
				return
			}
		}
	}
}
