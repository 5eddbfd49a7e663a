//go:build linux

package netlab

import (
	"encoding/binary"
	"net"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// ProbeType is the Ethernet type of a Frame: one that IEEE keeps for experiments.
const ProbeType = 0x88b5

const (
	tagType, serviceTagType = 0x8100, 0x88a8
	addressesSize           = 12
)

// A Frame is an Ethernet broadcast.
type Frame struct {
	// Tags are the priority and VLAN id of each 802.1Q tag, outermost first.
	Tags    []uint16
	Payload string
}

// Bytes returns the frame as it is on the wire.
func (f Frame) Bytes() []byte {
	data := []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2, 0, 0, 0, 0, 1}
	for _, tag := range f.Tags {
		data = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(data, tagType), tag)
	}
	return append(binary.BigEndian.AppendUint16(data, ProbeType), f.Payload...)
}

// A Tap is a raw socket on an interface. It needs no VLAN devices.
type Tap struct{ socket *os.File }

// Tap opens one, which lasts until the network is closed.
func (ns *Namespace) Tap(name string) (*Tap, error) {
	t := &Tap{}
	return t, ns.Do(func() error {
		iface, err := net.InterfaceByName(name)
		if err != nil {
			return err
		}
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		t.socket = os.NewFile(uintptr(fd), name)
		ns.network.undo = append(ns.network.undo, t.socket.Close)
		for _, option := range []int{unix.PACKET_AUXDATA, unix.PACKET_IGNORE_OUTGOING} {
			if err := unix.SetsockoptInt(fd, unix.SOL_PACKET, option, 1); err != nil {
				return err
			}
		}
		everything := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
		return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everything, Ifindex: iface.Index})
	})
}

// Send puts a frame on the wire.
func (t *Tap) Send(f Frame) error {
	_, err := t.socket.Write(f.Bytes())
	return err
}

// Receive waits for the next frame of ProbeType to arrive.
func (t *Tap) Receive() (Frame, error) {
	conn, err := t.socket.SyscallConn()
	if err != nil {
		return Frame{}, err
	}
	data, control := make([]byte, 2048), make([]byte, 128)
	for {
		var size, controlSize int
		var failure error
		err := conn.Read(func(fd uintptr) bool {
			size, controlSize, _, _, failure = unix.Recvmsg(int(fd), data, control, 0)
			return failure != unix.EAGAIN
		})
		switch {
		case err != nil:
			return Frame{}, err
		case failure == unix.ENETDOWN: // said once when a cable is cut
		case failure != nil:
			return Frame{}, failure
		default:
			if f, ok := parseFrame(data[:size]); ok {
				f.Tags = slices.Concat(strippedTag(control[:controlSize]), f.Tags)
				return f, nil
			}
		}
	}
}

func parseFrame(data []byte) (f Frame, ok bool) {
	for rest := data[min(addressesSize, len(data)):]; len(rest) >= 4; rest = rest[4:] {
		kind := binary.BigEndian.Uint16(rest)
		if kind != tagType && kind != serviceTagType {
			f.Payload = string(rest[2:])
			return f, kind == ProbeType
		}
		f.Tags = append(f.Tags, binary.BigEndian.Uint16(rest[2:]))
	}
	return f, false
}

// strippedTag returns the outermost tag, which the kernel takes off a frame and
// hands over beside it.
func strippedTag(control []byte) []uint16 {
	messages, _ := unix.ParseSocketControlMessage(control)
	for _, m := range messages {
		var aux unix.TpacketAuxdata
		if _, err := binary.Decode(m.Data, binary.NativeEndian, &aux); err == nil && aux.Status&unix.TP_STATUS_VLAN_VALID != 0 {
			return []uint16{aux.Vlan_tci}
		}
	}
	return nil
}
