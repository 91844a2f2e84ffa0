package kernel

// Scramble is a bijective hash, the output function of SplitMix64.
// Stored runs depend on it, so it must never change.
func Scramble(v uint64) uint64 {
	v += 0x9e3779b97f4a7c15
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}
