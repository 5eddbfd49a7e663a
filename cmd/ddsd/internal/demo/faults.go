package demo

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"
	"time"
)

// rerouteWait covers the first few times that a flapping link is held down.
const rerouteWait = 30 * time.Second

// presses has a value for each line. It falls silent when the input ends.
func presses(ctx context.Context, in io.Reader) <-chan struct{} {
	// Otherwise a shell would suspend "ddsd demo &" for reading its terminal.
	signal.Ignore(syscall.SIGTTIN)
	pressed := make(chan struct{})
	go func() {
		for lines := bufio.NewScanner(in); lines.Scan(); {
			select {
			case pressed <- struct{}{}:
			case <-ctx.Done():
				return
			}
		}
	}()
	return pressed
}

// faults fails links as an operator's tools would: by rewriting the topology
// file of the middle domain, which every link between domains touches.
type faults struct {
	out     io.Writer
	chain   []member
	service string
}

var middlePort = regexp.MustCompile(`central\.example:\w+:\d+`)

func (f faults) run(ctx context.Context, pressed <-chan struct{}) (err error) {
	var failed string
	for err == nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-pressed:
		}
		if failed == "" {
			failed, err = f.fail(ctx)
		} else {
			failed, err = "", f.mend(failed)
		}
	}
	return err
}

// fail returns the port that it took down, if any.
func (f faults) fail(ctx context.Context) (port string, err error) {
	home := f.chain[0].url
	s, err := readService(ctx, home, f.service)
	if err != nil || s.Status != "up" || len(s.CurrentPath) == 0 {
		fmt.Fprintln(f.out, "The demo's L2VPN is not up across any link, so none was failed.")
		return "", ctx.Err()
	}
	link := s.CurrentPath[0]
	port = middlePort.FindString(link)
	if err := f.setStatus(port, "up", "down"); err != nil {
		return "", err
	}
	fmt.Fprintf(f.out, "Port %s is down, and with it a link on the path.\n", port)

	waiting, cancel := context.WithTimeout(ctx, rerouteWait)
	defer cancel()
	if s, err = awaitUp(waiting, home, f.service, link); ctx.Err() != nil {
		return port, ctx.Err()
	} else if err != nil {
		fmt.Fprintln(f.out, "The L2VPN has found no way round yet. The console says why.")
	} else {
		fmt.Fprint(f.out, "The L2VPN was rerouted, and is up on a new path:\n\n")
		s.printPath(f.out)
	}
	fmt.Fprintln(f.out, "\nPress Enter to mend the link.")
	return port, nil
}

func (f faults) mend(port string) error {
	if err := f.setStatus(port, "down", "up"); err != nil {
		return err
	}
	fmt.Fprintf(f.out, "Port %s is up again. A working L2VPN is not moved, so it stays where it is.\n", port)
	fmt.Fprintln(f.out, "\nPress Enter to fail another link.")
	return nil
}

// setStatus changes the port's own status, which in the samples is the first after its id.
func (f faults) setStatus(port, from, to string) error {
	file := f.chain[1].topology
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	before, after, found := strings.Cut(string(text), `"id": "urn:sdx:port:`+port+`"`)
	if !found {
		return fmt.Errorf("%s has no port %q", file, port)
	}
	after = strings.Replace(after, `"status": "`+from+`"`, `"status": "`+to+`"`, 1)
	if err := os.WriteFile(file+".new", []byte(before+`"id": "urn:sdx:port:`+port+`"`+after), 0o600); err != nil {
		return err
	}
	return os.Rename(file+".new", file)
}
