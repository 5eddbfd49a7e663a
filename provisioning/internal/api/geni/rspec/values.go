package rspec

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

const (
	descriptor = "switchingCapabilityDescriptor"
	specifics  = "switchingCapabilitySpecificInfo"
	layerTwo   = "switchingCapabilitySpecificInfo_L2sc"
	available  = "vlanRangeAvailability"
	suggested  = "suggestedVLANRange"
)

// wantedTags lets one suggested tag stand even outside the available range:
// whoever edits the tag in a manifest leaves the old range there.
func wantedTags(hop *etree.Element) (vlan.Set, error) {
	info := xmltree.Child(hop, descriptor, specifics, layerTwo)
	tags, err := parseTags(xmltree.Text(info, suggested))
	if err != nil {
		return tags, fmt.Errorf("%s: %w", suggested, err)
	}
	bound, err := parseTags(xmltree.Text(info, available))
	if err != nil {
		return tags, fmt.Errorf("%s: %w", available, err)
	}
	if _, single := OnlyTag(&tags); !single {
		tags.Keep(&bound)
	}
	return tags, nil
}

// OnlyTag returns the tag of a set that has exactly one.
func OnlyTag(tags *vlan.Set) (int, bool) {
	if ranges := tags.Ranges(); len(ranges) == 1 && ranges[0][0] == ranges[0][1] {
		return ranges[0][0], true
	}
	return 0, false
}

// parseTags reads "670,3726-3750", "any", "null" or nothing.
func parseTags(text string) (tags vlan.Set, err error) {
	if word := strings.ToLower(text); word == "" || word == "any" || word == "null" {
		return vlan.Between(1, vlan.MaxTag), nil
	}
	for item := range strings.SplitSeq(text, ",") {
		low, high, isRange := strings.Cut(item, "-")
		if !isRange {
			high = low
		}
		first, badFirst := strconv.Atoi(strings.TrimSpace(low))
		last, badLast := strconv.Atoi(strings.TrimSpace(high))
		// Advertised ranges often run from 0 or up to 4096, and are copied into requests.
		if badFirst != nil || badLast != nil || first > last || last < 1 || first > vlan.MaxTag {
			return tags, fmt.Errorf("%.60q is not any, or VLANs from 1 to %d such as 670,3726-3750", text, vlan.MaxTag)
		}
		tags.Add(max(first, 1), min(last, vlan.MaxTag))
	}
	return tags, nil
}

// wantedCapacity is the larger of the link's two directions. The hops' figures
// count only if the link has none, since they are often just those advertised.
func wantedCapacity(link *etree.Element, hops []*etree.Element) (most float64, err error) {
	var figures []string
	for _, property := range xmltree.Children(link, "property") {
		if figure := xmltree.Attr(property, "capacity"); figure != "" {
			figures = append(figures, figure)
		}
	}
	if len(figures) == 0 {
		for _, hop := range hops {
			if figure := xmltree.Text(hop, "capacity"); figure != "" {
				figures = append(figures, figure)
			}
		}
	}
	for _, figure := range figures {
		capacity, err := parseCapacity(figure)
		if err != nil {
			return 0, err
		}
		most = max(most, capacity)
	}
	return most, nil
}

var (
	capacityForm = regexp.MustCompile(`^(\d{1,15}(?:\.\d{1,15})?) *([kmg]?)(bps|bit/s|b/s|)$`)
	perGigabit   = map[string]float64{"": 1e9, "k": 1e6, "m": 1e3, "g": 1}
)

// parseCapacity returns Gbit/s. A bare number is in kbit/s.
func parseCapacity(text string) (float64, error) {
	match := capacityForm.FindStringSubmatch(strings.ToLower(text))
	if match == nil {
		return 0, fmt.Errorf("capacity: %.60q is not kbit/s, or a figure such as 100Mbps", text)
	}
	scale := match[2]
	if scale == "" && match[3] == "" {
		scale = "k"
	}
	number, err := strconv.ParseFloat(match[1], 64)
	return number / perGigabit[scale], err
}

func kilobits(gigabits float64) string { return strconv.FormatFloat(gigabits*1e6, 'f', 0, 64) }
