package files

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for a large slab to be mapped 2 MiB at a time.
// At 4 KiB a time, that takes longer than filling it.
func preferHugePages(slab [][chunkSize]float64) {
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&slab[0])), len(slab)*int(unsafe.Sizeof(slab[0])))
	if len(memory) >= 4<<20 {
		offset := -uintptr(unsafe.Pointer(&memory[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(memory[offset:], unix.MADV_HUGEPAGE) // it is only advice
	}
}
