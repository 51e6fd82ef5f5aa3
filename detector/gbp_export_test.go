package detector

// NewGBPAtLevel lets tests and benchmarks choose the instruction set.
var NewGBPAtLevel = newGBP
