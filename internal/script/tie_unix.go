//go:build unix

package script

import (
	"os"
	"os/exec"
	"syscall"
)

// startTied starts a command that cannot outlive this program, and returns what kills it with all that it started.
//
// It joins the process group of a guard, which kills the group when its input ends. That
// happens however this program ends. Being in another group, it does not get the terminal's Ctrl-C.
func startTied(cmd *exec.Cmd) (kill func(), err error) {
	guard := exec.Command("/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -s KILL 0")
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err = guard.StdinPipe(); err == nil {
		err = guard.Start()
	}
	if err != nil {
		return nil, err
	}
	killGroup := func() {
		// The guard has not been waited for, so the group's number is still its own.
		_ = syscall.Kill(-guard.Process.Pid, syscall.SIGKILL)
		_ = guard.Wait() // it was killed
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: guard.Process.Pid}
	if err := cmd.Start(); err != nil {
		killGroup()
		return nil, err
	}
	return func() {
		killGroup()
		_ = cmd.Process.Kill() // it may have left the group
	}, nil
}

// terminated reports whether a process ended on the signal that asks it to.
func terminated(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGTERM
}
