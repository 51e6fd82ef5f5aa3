package buffer

// Wrap returns the index from 0 to n-1 that i stands for on a ring of n.
func Wrap(i, n int) int { return (i%n + n) % n }
