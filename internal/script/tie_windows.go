package script

import (
	"os"
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// startTied starts a command that cannot outlive this program, and returns what kills it with all that it started.
//
// It joins a job that Windows kills when the job's last handle closes. Being in another group, it does not get the console's Ctrl-C.
func startTied(cmd *exec.Cmd) (kill func(), err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	kill = func() {
		_ = windows.CloseHandle(job) // the handle is valid
		if cmd.Process != nil {
			_ = cmd.Process.Kill() // it may have ended, or not have joined
		}
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if cmd.SysProcAttr = (&syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}); err == nil {
		err = cmd.Start()
	}
	if err == nil {
		var joining error
		if err = cmd.Process.WithHandle(func(h uintptr) { joining = windows.AssignProcessToJobObject(job, windows.Handle(h)) }); err == nil {
			err = joining
		}
	}
	if err != nil {
		kill()
		return nil, err
	}
	return kill, nil
}

func terminated(*os.ProcessState) bool { return false }
