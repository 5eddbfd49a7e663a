package ovs

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

// A flow is a rule in table 0 of a bridge. Its match, which includes the
// priority, and its actions are spelt as ovs-ofctl prints them.
type flow struct {
	bridge         string
	cookie         uint64
	match, actions string
	packets, bytes uint64
}

// A cookie is a fixed mark, then 24 bits each of a hash of the domain and of the
// service. Flows outlast the program, so this layout and the note's are for good.
const (
	cookieMark  uint64 = 0xdd5d << 48
	wholeCookie uint64 = 1<<64 - 1
	domainBits         = wholeCookie &^ (1<<24 - 1)
)

func cookieOf(domain string, service uuid.UUID) uint64 {
	hash := func(data []byte) uint64 {
		sum := sha256.Sum256(data)
		return binary.BigEndian.Uint64(sum[:]) >> 40
	}
	return cookieMark | hash([]byte(domain))<<24 | hash(service[:])
}

// A note is the first action of each flow, and says what a cookie has no room for.
type note struct {
	circuitKey
	// atEnd means that the flow takes frames into the domain, not off a trunk.
	atEnd bool
}

type circuitKey struct {
	service uuid.UUID
	circuit [5]byte
}

// noteSize is one that the switch does not pad.
const noteSize = 22

func (n note) action() string {
	data := slices.Concat(n.service[:], n.circuit[:], []byte{0})
	if n.atEnd {
		data[noteSize-1] = 1
	}
	return "note:" + strings.ReplaceAll(fmt.Sprintf("% x", data), " ", ".")
}

func (f flow) note() (n note, ok bool) {
	first, _, _ := strings.Cut(f.actions, ",")
	digits, isNote := strings.CutPrefix(first, "note:")
	data, err := hex.DecodeString(strings.ReplaceAll(digits, ".", ""))
	if !isNote || err != nil || len(data) != noteSize {
		return n, false
	}
	return note{circuitKey{uuid.UUID(data), [5]byte(data[len(n.service):])}, data[noteSize-1] == 1}, true
}

// belongsTo goes by the cookie alone if someone has replaced the actions.
func (f flow) belongsTo(service uuid.UUID, cookie uint64) bool {
	n, ok := f.note()
	return f.cookie == cookie && (!ok || n.service == service)
}

// inPort returns the OpenFlow port that the flow matches, or zero.
func (f flow) inPort() int {
	_, rest, _ := strings.Cut(f.match, "in_port=")
	digits, _, _ := strings.Cut(rest, ",")
	number, _ := strconv.Atoi(digits)
	return number
}

// circuitID is a digest of a circuit's flows. It covers the interfaces' names,
// since a port number can pass to another interface.
func (s site) circuitID(flows []flow) string {
	lines := make([]string, len(flows))
	for i, f := range flows {
		lines[i] = fmt.Sprintf("%q %x %s %s", s.entrance(f), f.cookie, f.match, f.actions)
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return fmt.Sprintf("ovs-%x", sum[:6])
}

// edits returns the commands that turn a service's flows on one bridge into the
// wanted ones. Adding over a flow of the same match keeps its counters, and would
// as readily replace someone else's.
func edits(present, wanted []flow, owned func(flow) bool) ([]string, error) {
	unclaimed := make(map[string]flow, len(present))
	for _, f := range present {
		unclaimed[f.match] = f
	}
	var commands []string
	for _, f := range wanted {
		old, exists := unclaimed[f.match]
		if exists && !owned(old) {
			return nil, fmt.Errorf("bridge %q already has a flow for %s, with cookie %#x, that is not this service's", f.bridge, f.match, old.cookie)
		}
		if !exists || old.actions != f.actions {
			commands = append(commands, fmt.Sprintf("add table=0,cookie=%#x,%s,actions=%s", f.cookie, f.match, f.actions))
		}
		delete(unclaimed, f.match)
	}
	for _, f := range present {
		if _, stale := unclaimed[f.match]; stale && owned(f) {
			commands = append(commands, fmt.Sprintf("delete_strict table=0,cookie=%#x/-1,%s", f.cookie, f.match))
		}
	}
	return commands, nil
}

// parseFlows reads the output of ovs-ofctl dump-flows.
func parseFlows(bridge, dump string) ([]flow, error) {
	var flows []flow
	for line := range strings.Lines(dump) {
		head, actions, ok := strings.Cut(strings.TrimSpace(line), "actions=")
		if !ok {
			continue // a reply's heading
		}
		f := flow{bridge: bridge, actions: actions}
		numbers := map[string]*uint64{"cookie": &f.cookie, "n_packets": &f.packets, "n_bytes": &f.bytes}
		for word := range strings.FieldsSeq(head) {
			// Statistics end in a comma. The match is last, and may be empty.
			statistic, isStatistic := strings.CutSuffix(word, ",")
			key, value, hasValue := strings.Cut(statistic, "=")
			switch target := numbers[key]; {
			case isStatistic && target != nil:
				var err error
				if *target, err = strconv.ParseUint(value, 0, 64); err != nil {
					return nil, fmt.Errorf("cannot read a flow of bridge %q: %w", bridge, err)
				}
			case !isStatistic && (hasValue || !slices.Contains(flowFlags, word)):
				f.match = word
			}
		}
		flows = append(flows, f)
	}
	return flows, nil
}

var flowFlags = []string{"send_flow_rem", "check_overlap", "reset_counts", "no_packet_counts", "no_byte_counts"}
