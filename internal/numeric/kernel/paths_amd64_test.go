//go:build !purego

package kernel

// paths lists the code paths that this CPU can run. Calling one selects it until the function that it returns is called.
func paths() map[string]func() (restore func()) {
	avx2, avx512 := useAVX2, useAVX512
	path := func(two, five bool) func() func() {
		return func() func() {
			useAVX2, useAVX512 = two, five
			return func() { useAVX2, useAVX512 = avx2, avx512 }
		}
	}
	all := map[string]func() func(){"go": path(false, false)}
	if avx2 {
		all["avx2"] = path(true, false)
	}
	if avx512 {
		all["avx512"] = path(true, true)
	}
	return all
}
