package genitest

import (
	"cmp"
	"fmt"
	"strings"
)

// A Link is a circuit to ask for.
type Link struct {
	ID, SliverID string
	// Kilobits may be empty.
	Kilobits string
	Hops     []Hop
}

// A Hop has an Interface such as "example.org+interface+s1:1". Its ranges are any by default.
type Hop struct{ Interface, Suggested, Available string }

// Request returns a request RSpec that uses version 0.1 of stitching.
func Request(links ...Link) string {
	var body, paths strings.Builder
	for _, l := range links {
		fmt.Fprintf(&body, `<link client_id="%s"`, l.ID)
		if l.SliverID != "" {
			fmt.Fprintf(&body, ` sliver_id="%s"`, l.SliverID)
		}
		body.WriteString(`><interface_ref client_id="left:if0"/><interface_ref client_id="right:if0"/>`)
		if l.Kilobits != "" {
			fmt.Fprintf(&body, `<property source_id="left:if0" dest_id="right:if0" capacity="%s"/>`, l.Kilobits)
		}
		body.WriteString("</link>\n")
		fmt.Fprintf(&paths, "<path id=\"%s\">\n", l.ID)
		for i, h := range l.Hops {
			next := fmt.Sprint(i + 2)
			if i == len(l.Hops)-1 {
				next = "null"
			}
			fmt.Fprintf(&paths, hopForm, i+1, h.Interface, cmp.Or(h.Available, "any"), cmp.Or(h.Suggested, "any"), next)
		}
		paths.WriteString("</path>\n")
	}
	return fmt.Sprintf(requestForm, &body, &paths)
}

const requestForm = `<?xml version="1.0" encoding="UTF-8"?>
<rspec xmlns="http://www.geni.net/resources/rspec/3" type="request">
<node client_id="left" component_manager_id="urn:publicid:IDN+rack.example+authority+cm"><sliver_type name="vm"/><interface client_id="left:if0"/></node>
%s<stitching xmlns="http://hpn.east.isi.edu/rspec/ext/stitch/0.1/" lastUpdateTime="never">
%s</stitching>
</rspec>
`

const hopForm = `<hop id="%d"><link id="urn:publicid:IDN+%s"><trafficEngineeringMetric>10</trafficEngineeringMetric>
 <switchingCapabilityDescriptor><switchingcapType>l2sc</switchingcapType><encodingType>ethernet</encodingType>
  <switchingCapabilitySpecificInfo><switchingCapabilitySpecificInfo_L2sc>
   <vlanRangeAvailability>%s</vlanRangeAvailability><suggestedVLANRange>%s</suggestedVLANRange>
  </switchingCapabilitySpecificInfo_L2sc></switchingCapabilitySpecificInfo>
 </switchingCapabilityDescriptor></link><nextHop>%s</nextHop></hop>
`
