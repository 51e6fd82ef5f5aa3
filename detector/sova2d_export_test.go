package detector

// KeepSteps limits the steps whose branches d keeps.
func (d *SOVA2D) KeepSteps(steps int) { d.strip.block = steps }
