package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A process is a server that the bench has started.
type process struct {
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
}

// start runs a program until it is stopped, or the row ends.
func (b *bench) start(program string, args ...string) (*process, error) {
	output, err := os.CreateTemp(b.dir, filepath.Base(program)+"-*.log")
	if err != nil {
		return nil, err
	}
	defer output.Close()
	p := &process{exec.Command(program, args...), output.Name(), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = output, output
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // nginx has children.
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "DDSD_") || strings.HasPrefix(variable, "ETCD_")
	})
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = p.cmd.Wait() // It is always killed.
		close(p.ended)
	}()
	b.processes = append(b.processes, p)
	return p, nil
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *process) stop() {
	if p.running() {
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // It may just have ended.
		<-p.ended
	}
}

// awaitURL waits until the process answers a GET.
func (b *bench) awaitURL(p *process, url string) error {
	err := b.await(10*time.Millisecond, func() (bool, error) {
		if !p.running() {
			return false, errors.New("it has ended")
		}
		_, err := b.get(url)
		return err == nil, nil
	})
	if err != nil {
		text, _ := os.ReadFile(p.log)
		return fmt.Errorf("wait for %s: %w\n%s", url, err, text[max(len(text)-2000, 0):])
	}
	return nil
}

// patience bounds every wait.
const patience = 3 * time.Minute

// await polls until done says so, or fails.
func (b *bench) await(every time.Duration, done func() (bool, error)) error {
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	for {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-time.After(every):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// lastPort stays below the range that the kernel hands to outgoing connections.
var lastPort = 10000 + os.Getpid()%20*1000

// freeAddress returns a loopback address that it has not returned before.
func freeAddress() (string, error) {
	for lastPort < 32000 {
		lastPort++
		address := fmt.Sprint("127.0.0.1:", lastPort)
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("there is no free port")
}
