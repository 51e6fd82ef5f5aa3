// Package bp runs belief propagation on vectors of parity checks.
//
// All posteriors lie in one array, the arena. A table tells a kernel, for each
// edge of each vector of checks, where in the arena to fetch a vector of
// posteriors and where to store it. The same kernels thus serve three layouts:
// the lanes are the checks of a circulant ([NewTiled]), one check of many
// frames ([NewBatch]), or any checks that share no bit ([NewGathered]).
//
// Every layout gives the result of updating the checks one by one in their
// order, and every instruction set gives the same bits as the Go loops in
// minsum.go and sumproduct.go, which portable.go runs.
package bp
